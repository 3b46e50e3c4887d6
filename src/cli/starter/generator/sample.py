"""Generated from model.yaml. Edit only the kept region."""

from dataclasses import dataclass


@dataclass
class Sample:
    # jt:line field
    member: object

    # BEGIN KEEP methods
    # END KEEP
