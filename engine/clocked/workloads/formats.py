"""Telling a dump from a table, and both from waveform formats that are not read."""

import re

from engine.errors import InputError

_HEAD = 2**16
_DUMP = re.compile(rb"(?:^|\s)\$(?:date|version|timescale|scope|var|comment|enddefinitions)\s")
_OTHER_FORMATS = {
    rb"\A(?:\x00{7}\x01\x49|\xfe\x00{3})": "an FST waveform. Convert it with `fst2vcd dump.fst > dump.vcd`",
    rb"\AGHDLwave": "a GHW waveform. Run GHDL again with `--vcd=dump.vcd`",
    rb"\A\x01\x38\x00|\A\x13\x80\x00|\AVZ\x00": "an LXT or VZT waveform. Convert it with `lxt2vcd` or `vzt2vcd`",
    rb"\(\s*SAIFILE": "a SAIF file, which has counts of toggles but not their order. Have the simulator write a VCD",
    rb"\$var\s+port\s": "an extended VCD, from `$dumpports`. Dump with `$dumpvars`, or convert it with `evcd2vcd`",
    rb"\A(?:BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf)": "an archive. Unpack it, or compress it with gzip",
    rb"\A\[\*\]\s+\[\*\] GTKWave": "GTKWave's list of signals, which has no values. Give the VCD that it shows",
}
# These have no published signature, but name themselves or their maker near their start.
_CLOSED_FORMATS = {
    rb"(?i)fsdb|novas|verdi": "an FSDB waveform. Convert it with `fsdb2vcd dump.fsdb -o dump.vcd`",
    rb"(?i)\bwlf\b|modelsim|questa": "a WLF waveform. Convert it with `wlf2vcd -o dump.vcd vsim.wlf`",
    rb"(?i)Xilinx (?:WAVE|ISim)": "a WDB waveform. Simulate again with `open_vcd` and `log_vcd`",
}


def is_dump(data: bytes) -> bool:
    """Whether a file begins as a VCD does."""
    return bool(_DUMP.search(data, 0, _HEAD))


def refuse_other_formats(data: bytes) -> None:
    """Name a format that cannot be read, and say how to get a VCD."""
    head = data[:_HEAD]
    for signature, advice in (_OTHER_FORMATS | (_CLOSED_FORMATS if b"\0\0" in head else {})).items():
        if re.search(signature, head):
            raise InputError(f"This is {advice}.")


def not_text() -> InputError:
    """The refusal of a binary file that does not say what it is."""
    return InputError(
        "This is neither a VCD nor a table. Convert a binary waveform first: FSDB with `fsdb2vcd`, WLF with "
        "`wlf2vcd`, VPD with `vpd2vcd`, FST with `fst2vcd`, SHM with `simvisdbutil`."
    )
