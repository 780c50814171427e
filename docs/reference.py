"""Writes the pages of the manual that are made from the code. Run it with `make reference`."""

from pathlib import Path

from tests.support import features

FEATURES = f"""\
# Models and features

`make reference` makes this page from the conformance test, which takes every preset through each
of these features and checks its answers.

{features.table()}
A layered tank has no battery bounds, because its thermostats do not read its stored heat. GLM needs
an object that GridLAB-D has. For any model, dispatch is refused beside a market and in a transient.
"""

if __name__ == "__main__":
    Path(__file__).with_name("features.md").write_text(FEATURES)
