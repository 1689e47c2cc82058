"""`python -m chargescope.simulator` makes captures/ afresh."""

from chargescope.files import data_folder
from chargescope.simulator.examples import write_examples

write_examples(data_folder("captures"))
