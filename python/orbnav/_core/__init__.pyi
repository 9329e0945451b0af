from orbnav._core import environment as environment
from orbnav._core import events as events
from orbnav._core import forces as forces
from orbnav._core import propagation as propagation

version: str
instruction_set: str
