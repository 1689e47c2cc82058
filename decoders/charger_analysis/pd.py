"""The option `analysis` is a JSON list of [first sample, last sample, annotation class, texts]."""

import json

import sigrokdecode as srd

PHASES = (
    ("charging", "Charging"),
    ("precharge", "Precharge"),
    ("cc", "Constant current"),
    ("cv", "Constant voltage"),
    ("limited", "Limited by the source or by heat"),
    ("done", "Done"),
    ("off", "Not charging"),
    ("no-battery", "No battery"),
    ("unknown", "Unknown or invalid"),
)
# Findings that overlap in time need a row each. PulseView hides the rows that stay empty.
FINDINGS = tuple(("finding-{}".format(lane), "Failed or marginal check") for lane in range(1, 5))
ANNOTATIONS = (("verdict", "Verdict"),) + PHASES + FINDINGS
CLASSES = {name: index for index, (name, _) in enumerate(ANNOTATIONS)}

NEVER = 1 << 62


class OptionError(Exception):
    pass


class Decoder(srd.Decoder):
    api_version = 3
    id = "charger_analysis"
    name = "Analysis"
    longname = "Li-ion charger analysis"
    desc = "The phases and failed checks that chargescope view found."
    license = "mit"
    inputs = ["logic"]
    outputs = []  # type: list[str]
    tags = ["IC", "Analog/digital"]
    channels = ({"id": "any", "name": "Any", "desc": "Any logic channel; it is not read"},)
    options = ({"id": "analysis", "desc": "Analysis (from chargescope view)", "default": ""},)
    annotations = ANNOTATIONS
    annotation_rows = (
        ("verdicts", "Verdict", (CLASSES["verdict"],)),
        ("phases", "Phase", tuple(CLASSES[name] for name, _ in PHASES)),
    ) + tuple((name.replace("-", "s-"), "Checks", (CLASSES[name],)) for name, _ in FINDINGS)

    def reset(self) -> None:
        pass

    def start(self) -> None:
        self.out_ann = self.register(srd.OUTPUT_ANN)

    def decode(self) -> None:
        try:
            for start, end, name, texts in json.loads(vars(self)["options"]["analysis"]):
                self.put(start, end, self.out_ann, [CLASSES[name], texts])
        except (KeyError, TypeError, ValueError):
            raise OptionError("there is no analysis to show; open the capture with `chargescope view`")
        while True:
            self.wait([{"skip": NEVER}])
