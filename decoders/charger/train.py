"""A recognised rhythm, followed and measured for as long as it lasts."""

from .rhythms import JITTER, Rhythm

# The period expected next is a running mean over about this many.
MEMORY = 8
# Spikes as wide as the pulses are passed over, until they outweigh the beat by this many.
MOST_STRAYS = 4


class Train:
    def __init__(self, rhythm: Rhythm, pulses: "list") -> None:
        """Start at the first of the `pulses` that showed the rhythm."""
        self.rhythm = rhythm
        self.last = pulses[0]
        periods = rhythm.periods(pulses)
        self.period = self.first_period = sum(periods) / len(periods)
        self.width = sum(rise - fall for fall, rise, _, _ in pulses) / len(pulses)
        self.strays = 0.0
        self.broken = False
        # The whole periods seen, their total length, and how much of it CHRG was low.
        self.periods = self.length = self.low = 0

    @property
    def rate(self) -> float:
        return self.rhythm.clock.rate * self.periods / self.length

    @property
    def rate_error(self) -> float:
        """What the placing of the first and last edge leaves open."""
        return self.rate * self.rhythm.clock.step / self.length

    @property
    def duty(self) -> float:
        return self.low / self.length

    @property
    def longest_half(self) -> float:
        """The longest that the pin stays at one level within this train."""
        return (1 + JITTER) * max(self.width, self.period - self.width) + self.rhythm.clock.step

    def follow(self, pulses: "list") -> None:
        """Take in pulses until one breaks the rhythm. Millions pass here, so all is kept in locals."""
        rhythm, period, strays = self.rhythm, self.period, self.strays
        step, glitch, darkest = rhythm.clock.step, rhythm.clock.glitch, rhythm.darkest
        spike, widest = rhythm.spike_width(self.width), rhythm.widest_after(self.width)
        early, late = 1 - JITTER, 1 + JITTER
        last = self.last
        last_fall, last_rise, last_dark, _ = last
        periods = low = 0
        for pulse in pulses:
            fall, rise, dark, _ = pulse
            interval, width = fall - last_fall, rise - fall
            if width < spike:
                continue
            if width > widest or dark - last_dark > darkest:
                break
            if interval > late * period + step:
                if interval > rhythm.latest_after(period, self.width):
                    break
                missed = round(interval / period) - 1
                periods += missed
                interval /= 1 + missed
            elif interval < early * period - step:
                strays += 1
                if width > glitch or strays > MOST_STRAYS:
                    break
                continue
            if dark != last_dark and 2 * (dark - last_dark) > fall - last_rise:
                break
            if strays:
                strays -= 0.5
            periods += 1
            low += last_rise - last_fall
            period += (interval - period) / MEMORY
            last, last_fall, last_rise, last_dark = pulse, fall, rise, dark
        else:
            pulses = []
        self.broken = bool(pulses)
        self.length += last_fall - self.last[0]
        self.periods += periods
        self.low += low
        self.last, self.period, self.strays = last, period, strays

    def ends_before(self, pulse: "tuple") -> bool:
        """Whether `pulse`, which may still be growing, is already too late, wide or dark."""
        fall, rise, dark, _ = pulse
        return (
            fall - self.last[0] > self.rhythm.latest_after(self.period, self.width)
            or rise - fall > self.rhythm.widest_after(self.width)
            or dark - self.last[2] > self.rhythm.darkest
        )
