"""`python -m chargescope.simulator` makes captures/ afresh."""

from chargescope.simulator.examples import write_examples
from chargescope.support.files import data_folder

write_examples(data_folder("captures"))
