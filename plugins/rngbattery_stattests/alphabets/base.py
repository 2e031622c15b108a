"""What the small-alphabet tests have in common."""

from rngbattery import NotApplicable, Sample, Test

_LARGEST_ALPHABET = 1 << 16


class AlphabetTest(Test):
    reads = "symbols"
    default_size = 1 << 18

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample)
        self.faces = sample.range.size
        if self.faces > _LARGEST_ALPHABET:
            raise NotApplicable(f"needs a range of at most {_LARGEST_ALPHABET:,} values")


class DrawTest(AlphabetTest):
    """It is given whole draws."""

    understands_draws = True
    prefers_long_samples = True

    def __init__(self, sample: Sample) -> None:
        if sample.draw < 2:
            raise NotApplicable("needs lottery or keno draws, one a row")
        super().__init__(sample)
        self.granule = self.draw = sample.draw
        self.draws = sample.size // sample.draw

    def require_values_left_over(self) -> None:
        if self.draw == self.faces:
            raise NotApplicable("every draw holds every value")
