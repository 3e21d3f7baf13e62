"""Combinational cells whose names do not spell their function: each with its input pins and its formula."""

_SAED14 = "(?<=14_)"
_LSI_DRIVE = "[PI]?"


def majority(*inputs: str) -> str:
    """The carry of three bits."""
    return "({0} {1} | {0} {2} | {1} {2})".format(*inputs)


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
    # sky130's isolation cells: the digit is the output while asleep, and N marks an active-low SLEEP
    "(?:LPFLOW_)?(?:INPUT)?ISO0N": ("A SLEEP_B", "A & SLEEP_B"),
    "(?:LPFLOW_)?(?:(?:INPUT)?ISO0P|ISOBUFSRC(?:KAPWR)?)": ("A SLEEP", "A & !SLEEP"),
    "(?:LPFLOW_)?(?:INPUT)?ISO1N": ("A SLEEP_B", "A | !SLEEP_B"),
    "(?:LPFLOW_)?(?:INPUT)?ISO1P": ("A SLEEP", "A | SLEEP"),
    # gf180's clock gate for falling edges
    "ICGTN": ("CLKN E TE", "CLKN | !(E | TE)"),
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

_CARRIES = {"CO0": majority("A", "B", "!CI0N"), "CO1": majority("A", "B", "!CI1N")}
_LOW_CARRIES = {"CO0N": "!" + majority("A", "B", "CI0"), "CO1N": "!" + majority("A", "B", "CI1")}
_FIRST_CARRIES = {"CO0N": "!(A & B)", "CO1N": "!(A | B)"}
_BOOTH_PRODUCT = "(X2 & (M0 & A | !M0 & S) | !X2 & (M1 & A | !M1 & S))"

# The Artisan libraries and Cadence's, which follow them
LISTED_ARITHMETIC = {
    "CMPR42": (
        "A B C D ICI",
        {"S": "A ^ B ^ C ^ D ^ ICI", "CO": majority("(A ^ B ^ C)", "D", "ICI"), "ICO": majority(*"ABC")},
    ),
    "A[FC]HCIN": ("A B CIN", {"S": "A ^ B ^ !CIN", "CO": majority("A", "B", "!CIN")}),
    "AFHCON": ("A B CI", {"S": "A ^ B ^ CI", "CON": "!" + majority("A", "B", "CI")}),
    "AHHCIN": ("A CIN", {"S": "A ^ !CIN", "CO": "A & !CIN"}),
    "AHHCON": ("A CI", {"S": "A ^ CI", "CON": "!(A & CI)"}),
    "AHCSHCIN": ("A CIN CS", {"S": "A ^ (CS & !CIN)", "CO": "A & !CIN"}),
    "AHCSHCON": ("A CI CS", {"S": "A ^ (CS & CI)", "CON": "!(A & CI)"}),
    "ACCSHCIN": ("A B CI0N CI1N", _CARRIES),
    "ACCSHCON": ("A B CI0 CI1", _LOW_CARRIES),
    "ACCSIHCON": ("A B", _FIRST_CARRIES),
    "AFCSHCIN": ("A B CI0N CI1N CS", {"S": "A ^ B ^ !(CS & CI1N | !CS & CI0N)", **_CARRIES}),
    "AFCSHCON": ("A B CI0 CI1 CS", {"S": "A ^ B ^ (CS & CI1 | !CS & CI0)", **_LOW_CARRIES}),
    "AFCSIHCON": ("A B CS", {"S": "A ^ B ^ CS", **_FIRST_CARRIES}),
    "BENC": ("M0 M1 M2", {"S": "!M2 | M1 & M0", "A": "M2 | !M1 & !M0", "X2": "!(M1 ^ M0)"}),
    "BMX": ("A M0 M1 S X2", {"PP": "!" + _BOOTH_PRODUCT}),
    "BMXI": ("A M0 M1 S X2", {"PPN": _BOOTH_PRODUCT}),
}
