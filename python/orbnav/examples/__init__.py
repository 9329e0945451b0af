"""The built-in examples: each TOML file here is one. Its first line says what it is, and `# run:` lines how it runs."""

from dataclasses import dataclass
from importlib.resources import files


@dataclass(frozen=True)
class Example:
    text: str

    @property
    def summary(self) -> str:
        return self.text.partition("\n")[0].removeprefix("# ")

    @property
    def commands(self) -> list[str]:
        return [line.removeprefix("# run: ") for line in self.text.splitlines() if line.startswith("# run: ")]


def load_examples() -> dict[str, Example]:
    """Return the examples by name."""
    scenarios = sorted((item for item in files(__name__).iterdir() if item.name.endswith(".toml")), key=str)
    return {item.name.removesuffix(".toml"): Example(item.read_text("utf-8")) for item in scenarios}
