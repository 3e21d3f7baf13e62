"""Combinational cells whose names do not spell their function: each with its input pins and its formula."""

_SAED14 = "(?<=14_)"
_LSI_DRIVE = "[PI]?"

LISTED_GATES = {
    # Yosys and ABC
    "XOR2[AB]": ("A B", "A ^ B"),
    "XNOR2[AB]": ("A B", "!(A ^ B)"),
    "AND_?NOT": ("A B", "A & !B"),
    "OR_?NOT": ("A B", "A | !B"),
    "AOI3": ("A B C", "!(A & B | C)"),
    "OAI3": ("A B C", "!((A | B) & C)"),
    "AOI4": ("A B C D", "!(A & B | C & D)"),
    "OAI4": ("A B C D", "!((A | B) & (C | D))"),
    # SAED32 and SAED90, whose isolation cells synthesis also uses as plain logic
    "ISOLAND(?:AO)?": ("D ISO", "D & !ISO"),
    "ISOLOR(?:AO)?": ("D ISO", "D | ISO"),
    # SAED14, whose pin names do not show which input a B inverts
    f"{_SAED14}AN2B": ("A B", "!A & B"),
    f"{_SAED14}ND2B": ("A B", "!(!A & B)"),
    f"{_SAED14}NR2B": ("A B", "!(!A | B)"),
    f"{_SAED14}ND3B": ("A B1 B2", "!(!A & B1 & B2)"),
    f"{_SAED14}NR3B": ("A B1 B2", "!(!A | B1 | B2)"),
    f"{_SAED14}AO21B": ("A1 A2 B", "A1 & A2 | !B"),
    f"{_SAED14}OA21B": ("A1 A2 B", "(A1 | A2) & !B"),
    f"{_SAED14}AO2BB2": ("A1 A2 B1 B2", "!A1 & !A2 | B1 & B2"),
    f"{_SAED14}OA2BB2": ("A1 A2 B1 B2", "(!A1 | !A2) & (B1 | B2)"),
    f"{_SAED14}NR2_ISO": ("CK EN", "!(CK | EN)"),
    # Design Compiler's own libraries: lsi_10k, class and GTECH
    f"AO1{_LSI_DRIVE}": ("A B C D", "!(A & B | C | D)"),
    f"AO2{_LSI_DRIVE}": ("A B C D", "!(A & B | C & D)"),
    f"AO3{_LSI_DRIVE}": ("A B C D", "!((A | B) & C & D)"),
    f"AO4{_LSI_DRIVE}": ("A B C D", "!((A | B) & (C | D))"),
    f"AO5{_LSI_DRIVE}|MAOI222": ("A B C", "!(A & B | A & C | B & C)"),
    f"AO6{_LSI_DRIVE}": ("A B C", "!(A & B | C)"),
    f"AO7{_LSI_DRIVE}": ("A B C", "!((A | B) & C)"),
    f"EO1{_LSI_DRIVE}|AOI2N2": ("A B C D", "!(A & B | !C & !D)"),
    f"EON1{_LSI_DRIVE}|OAI2N2": ("A B C D", "!((A | B) & !(C & D))"),
    f"MUX21H{_LSI_DRIVE}": ("A B S", "!S & A | S & B"),
    f"MUX21L{_LSI_DRIVE}": ("A B S", "!(!S & A | S & B)"),
    f"MUX31L{_LSI_DRIVE}": ("A B D0 D1 D2", "!(!B & (!A & D0 | A & D1) | B & D2)"),
    "(?<=GTECH_)MUX4": ("A B D0 D1 D2 D3", "!B & (!A & D0 | A & D1) | B & (!A & D2 | A & D3)"),
    # TSMC
    "IND2": ("A1 B1", "!(!A1 & B1)"),
    "IND3": ("A1 B1 B2", "!(!A1 & B1 & B2)"),
    "IND4": ("A1 B1 B2 B3", "!(!A1 & B1 & B2 & B3)"),
    "INR2": ("A1 B1", "!(!A1 | B1)"),
    "INR3": ("A1 B1 B2", "!(!A1 | B1 | B2)"),
    "INR4": ("A1 B1 B2 B3", "!(!A1 | B1 | B2 | B3)"),
    "IAO21": ("A1 A2 B", "!(!A1 & !A2 | B)"),
    "IOA21": ("A1 A2 B", "!(!(A1 & A2) & B)"),
    "MAOI22": ("A1 A2 B1 B2", "!(A1 & A2 | !B1 & !B2)"),
    "MOAI22": ("A1 A2 B1 B2", "!((A1 | A2) & !(B1 & B2))"),
}
