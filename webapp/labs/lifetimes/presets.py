"""The gallery of phase diagrams."""

from webapp.analysis import Example

_FIGURE_4 = "Ph1 -> S0: λ1\nPh1 -> Ph2: λ3\nPh2 -> S0: λ2"


def _preset(title: str, initial: str, transitions: str, values: dict[str, str], **options: str) -> Example:
    sliders = {f"parameters.{name}": value for name, value in values.items()}
    return Example(title, {"initial": initial, "transitions": transitions, **sliders, **options})


PRESETS = {
    "two-phases": _preset(
        "Two phases (figure 4)",
        "Ph1: c1, Ph2: 1 - c1",
        _FIGURE_4,
        {"c1": "0.9", "λ1": "0.25", "λ2": "2", "λ3": "1"},
    ),
    "mixture": _preset(
        "Mixture: λ3 = 0",
        "Ph1: c1, Ph2: 1 - c1",
        "Ph1 -> S0: λ1\nPh2 -> S0: λ2",
        {"c1": "0.75", "λ1": "0.5", "λ2": "2"},
    ),
    "convolution": _preset(
        "Convolution: λ1 = 0", "Ph1: 1", "Ph1 -> Ph2: λ3\nPh2 -> S0: λ2", {"λ2": "2", "λ3": "1"}
    ),
    "two-hazards": _preset(
        "Two hazard levels: c1 = 1", "Ph1: 1", _FIGURE_4, {"λ1": "0.5", "λ2": "4", "λ3": "1"}
    ),
    "repeated-root": _preset(
        "Repeated root: λ2 = λ1 + λ3",
        "Ph1: 1",
        "Ph1 -> S0: λ1\nPh1 -> Ph2: λ3\nPh2 -> S0: λ1 + λ3",
        {"λ1": "0.5", "λ3": "1"},
    ),
    "erlang": _preset(
        "Erlang", "Ph1: 1", "Ph1 -> Ph2: λ\nPh2 -> Ph3: λ\nPh3 -> Ph4: λ\nPh4 -> failed: λ", {"λ": "1"}
    ),
    "erlang-mixture": _preset(
        "Erlang mixture",
        "A1: c, B1: 1 - c",
        "A1 -> A2: λ1\nA2 -> failed: λ1\nB1 -> B2: λ2\nB2 -> B3: λ2\nB3 -> B4: λ2\nB4 -> failed: λ2",
        {"c": "0.3", "λ1": "4", "λ2": "0.8"},
    ),
    "coxian": _preset(
        "Coxian",
        "Ph1: 1",
        "Ph1 -> Ph2: λ1\nPh1 -> failed: μ1\nPh2 -> Ph3: λ2\nPh2 -> failed: μ2\nPh3 -> failed: μ3",
        {"λ1": "1", "λ2": "0.6", "μ1": "0.1", "μ2": "0.8", "μ3": "0.4"},
    ),
    "open-and-short": _preset(
        "Open and short circuit",
        "new: 1",
        "new -> worn: λ_wear\nnew -> short: λ_early\nworn -> open: λ_open\nworn -> short: λ_short",
        {"λ_wear": "0.3", "λ_early": "0.02", "λ_open": "0.5", "λ_short": "0.1"},
    ),
    "bathtub": _preset(
        "Bathtub",
        "weak: c, new: 1 - c",
        "weak -> failed: λ_weak\nnew -> used: λ_wear\nnew -> failed: λ_chance\nused -> aged: λ_wear\n"
        "used -> failed: λ_chance\naged -> worn: λ_wear\naged -> failed: λ_chance\nworn -> failed: λ_wear + λ_chance",
        {"c": "0.1", "λ_weak": "1.5", "λ_wear": "0.2", "λ_chance": "0.01"},
    ),
    "cycle": _preset(
        "A cycle: complex roots",
        "start: 1",
        "start -> run: λ\nrun -> stop: λ\nstop -> start: (1 - p)*λ\nstop -> failed: p*λ",
        {"p": "0.2", "λ": "3"},
    ),
    "repaired-pair": _preset(
        "A repaired pair: stiff",
        "both: 1",
        "both -> one: 2λ\none -> both: μ\none -> failed: λ",
        {"λ": "1e-5", "μ": "10"},
        log_axes="1",
    ),
}
