"""Made sounds with known answers, and measures of them: (N,) float64 at 48 kHz."""

import numpy as np
from scipy import signal

RATE = 48000
_VOWELS = [(730, 1090, 2440), (270, 2290, 3010), (530, 1840, 2480), (570, 840, 2410)]  # formants


def seconds(length):
    return np.arange(round(length * RATE)) / RATE


def at_level(sound, decibels):
    return sound * 10 ** (decibels / 20) / np.sqrt(np.mean(np.square(sound)))


def level(sound):
    return 10 * np.log10(np.mean(np.square(sound)) + 1e-20)


def levels(sound, seconds):
    size = round(seconds * RATE)
    return np.array([level(each) for each in sound[: len(sound) // size * size].reshape(-1, size)])


def hearings(part, sound):
    """The samples at which `part` is heard."""
    part, sound = np.diff(part), np.diff(sound)
    match = signal.correlate(sound, part, "valid") / np.square(part).sum()
    return signal.find_peaks(match, 0.5, distance=len(part) // 2)[0].tolist()


def drum_beats(sound, beat):
    """The seconds at which the drum of `music` is struck."""
    hiss = np.convolve(np.abs(np.diff(sound, 4)), np.ones(96), "same")
    return signal.find_peaks(hiss, 0.4 * hiss.max(), distance=0.3 * beat * RATE)[0] / RATE


def band(sound, low, high):
    return signal.sosfilt(signal.butter(2, (low, high), "band", fs=RATE, output="sos"), sound)


def noise(length, seed=0):
    return np.random.default_rng(seed).normal(size=round(length * RATE))


def mixed(bed, *placed):
    """`bed` with each (second, sound) added."""
    mix = bed.copy()
    for second, sound in placed:
        part = mix[round(second * RATE) :][: len(sound)]
        part += sound[: len(part)]
    return mix


def voiced(hertz, formants):
    """Glottal pulses at a pitch given for each sample, through a mouth's resonances."""
    sound = signal.lfilter([1], [1, -0.95], np.diff(np.floor(np.cumsum(hertz) / RATE), prepend=0))
    for formant in formants:
        radius = np.exp(-np.pi * (60 + formant / 25) / RATE)
        poles = [1, -2 * radius * np.cos(2 * np.pi * formant / RATE), radius**2]
        sound = signal.lfilter([sum(poles)], poles, sound)
    return np.diff(sound, prepend=0)


def talk(length, pitch=120, seed=0, decibels=-22):
    """Syllables without a pause: each a hiss, then a vowel whose pitch glides."""
    rng, syllables = np.random.default_rng(seed), []
    count = max(round(length / 0.22), 1)
    ends = np.cumsum(rng.uniform(0.7, 1.3, count))
    for samples in np.diff(np.rint(ends / ends[-1] * length * RATE), prepend=0).astype(int):
        hiss = band(rng.normal(size=samples // 5), 3000, 7000) * np.hanning(samples // 5)
        samples -= len(hiss)
        glide = np.linspace(0, rng.choice([-1, 1]) * rng.uniform(0.08, 0.2), samples)
        vowel = voiced(pitch * np.exp(rng.uniform(-0.1, 0.1) + glide), _VOWELS[rng.integers(4)])
        syllables += [at_level(hiss, -16), at_level(vowel * signal.windows.tukey(samples, 0.4), 0)]
    return at_level(np.concatenate(syllables), decibels)


def room(length, seed=0, decibels=-52):
    """Dull air noise."""
    return at_level(signal.lfilter([1], [1, -0.9], band(noise(length, seed), 40, 15000)), decibels)


def hum(length, hertz=60, decibels=-50):
    return at_level(np.sin(2 * np.pi * hertz * seconds(length)), decibels)


def slam(seed=0):
    return at_level(band(noise(0.4, seed), 60, 3000) * np.exp(-seconds(0.4) / 0.06), -18)


def bark():
    rise = np.sin(np.pi * seconds(0.2) / 0.2)
    return at_level(voiced(520 + 180 * rise, (800, 1600)) * rise, -18)


def crackle(length, per_second, seed=0):
    rng = np.random.default_rng(seed)
    pops = np.exp(noise(length, seed + 1) / 2)
    pops *= rng.random(len(pops)) < per_second / RATE
    return signal.fftconvolve(pops, noise(0.01, seed) * np.exp(-seconds(0.01) / 0.002))[: len(pops)]


def fire(length, seed=0):
    return room(length, seed, -42) + at_level(crackle(length, 6, seed), -40)


def rain(length, seed=0):
    return at_level(band(noise(length, seed), 500, 12000), -36) + at_level(crackle(length, 90), -36)


def surf(length, seed=0):
    return room(length, seed, -28) * (1.15 + np.sin(2 * np.pi * seconds(length) / 3.7 + seed))


def waterfall(length, seed=0):
    """A loud roar, in which splashes come and go at the pace of syllables."""
    churn = at_level(band(noise(length, seed + 1), 2, 8), -12)
    return room(length, seed, -24) + at_level(band(noise(length, 7), 300, 6000) * (1 + churn), -22)


def wind(length, seed=0):
    """Gusts, with a whistle that rises and falls with them."""
    gusts = np.interp(seconds(length), np.arange(RATE) / 2, noise(1, seed))
    hertz = 380 + 60 * gusts + 300 * band(noise(length), 1, 60)
    whistle = np.sin(2 * np.pi * np.cumsum(hertz) / RATE)
    rumble = at_level(band(noise(length, seed), 30, 400), 0)
    return at_level((rumble + 0.5 * whistle) * np.exp(0.6 * gusts), -28)


def traffic(length, seed=0):
    """An engine passes every three seconds, and its pitch falls as it does."""
    phase = (seconds(length) + seed) % 3 - 1.5
    engine = at_level(voiced(95 * (1 - 0.06 * np.tanh(3 * phase)), (300, 900)), -30)
    return room(length, seed, -40) + (engine + room(length, seed + 1, -28)) / (1 + 6 * phase**2)


def music(length, beat=0.5, seed=0):
    """A plucked note and a drum on each beat."""
    rng, time = np.random.default_rng(seed), seconds(2 * beat)
    notes = []
    for start in np.arange(0, length, beat):
        hertz = 220 * 2 ** (rng.choice([0, 2, 4, 5, 7, 9]) / 12)
        note = sum(np.sin(2 * np.pi * k * hertz * time) / k for k in range(1, 7))
        drum = rng.normal(size=len(time)) * np.exp(-time / 0.02)
        pluck = np.exp(-2.5 * time / beat) * np.minimum(time / 0.004, 1)
        notes.append((start, note * pluck + drum))
    return at_level(mixed(np.zeros(round(length * RATE)), *notes), -22) + room(length, seed, -60)


def chords(length, seed=0, decibels=-36):
    """Music with no beat: each chord swells into the next."""
    rng, notes, start = np.random.default_rng(seed), [], 0
    while start < length:
        lasts, root = rng.uniform(1.1, 2.4), rng.choice([175, 196, 220, 262])
        time = seconds(lasts + 0.5)
        partials = [(k, root * 2 ** (step / 12)) for step in (0, 4, 7) for k in range(1, 5)]
        chord = sum(np.sin(2 * np.pi * k * hertz * time) / k for k, hertz in partials)
        notes.append((start, chord * signal.windows.tukey(len(time), 0.4)))
        start += lasts
    return at_level(mixed(np.zeros(round(length * RATE)), *notes), decibels)
