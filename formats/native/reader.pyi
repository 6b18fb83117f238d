from orchard.vm.model.model import Model

SOURCES: int

def read_regular(text: str, file: str, format: str | None = None) -> Model | None: ...
