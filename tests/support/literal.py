"""The scoring rules once more, slowly and word for word, sharing no code with regdesk.

Lists hold a value for every 10 s, and None is a gap.
"""

from math import sqrt
from statistics import fmean


def sampled(readings, sampling):
    blocks = [readings[i : i + 5] for i in range(0, len(readings), 5)]
    if sampling == "instant":
        return [block[0] for block in blocks]
    return [None if None in block else fmean(block) for block in blocks]


def errors(signal, response, period, latency):
    """The error of each sample of the period that has data."""
    now, later = {}, {}
    for t in period:
        if signal[t] is None or response[t] is None:
            continue
        now[t] = abs(response[t] - signal[t])
        following = response[t + 1] if t + 1 < len(response) else None
        later[t] = now[t] if following is None else abs(following - signal[t])
    if latency == "best-sample":
        return {t: min(now[t], later[t]) for t in now}
    if latency == "best-interval":
        return later if sum(later.values()) < sum(now.values()) else now
    return later if latency == "always" else now


def mean_signal(signal, t, minutes):
    size = minutes * 6
    block = signal[t // size * size :][:size]
    return fmean(abs(value) for value in block if value is not None)


def spread(values):
    mean = fmean(values)
    return 0.0 if len(set(values)) == 1 else sqrt(fmean((v - mean) ** 2 for v in values))


def slope(values):
    mean = fmean(values)
    top = sum((i - 14.5) * (value - mean) for i, value in enumerate(values))
    return top / sum((i - 14.5) ** 2 for i in range(30))


def correlation(signal, response, mw, flat_threshold):
    if spread(signal) < flat_threshold * mw:
        return 1 - abs(slope(signal) - slope(response)) / mw
    if spread(response) == 0:
        return 0.0
    x, y = fmean(signal), fmean(response)
    covariance = fmean((s - x) * (r - y) for s, r in zip(signal, response, strict=True))
    return covariance / (spread(signal) * spread(response))


def accuracy_and_delay(signal, response, mw, t, interpretations):
    """None if any window meets a gap or leaves the assignment."""
    best, best_merit = (0.0, 0.0), None
    for shift in range(31):
        if interpretations.window == "forward":
            signal_from, response_from = t, t + shift
        else:
            signal_from, response_from = t - 29 - shift, t - 29
        if min(signal_from, response_from) < 0 or max(signal_from, response_from) + 30 > len(mw):
            return None
        asked, given = signal[signal_from:][:30], response[response_from:][:30]
        if None in asked or None in given or 0 in mw[response_from:][:30]:
            return None
        r = correlation(asked, given, mw[t], interpretations.flat_threshold)
        delay = min(1, (300 + interpretations.delay_allowance - 10 * shift) / 300)
        merit = r + delay if interpretations.shift_choice == "sum" else r
        if r > 1e-12 and (best_merit is None or merit > best_merit + 1e-12):
            best, best_merit = (r, delay), merit
    return best


def score(u, response, mw, period, interpretations, three_part):
    """The score of the samples in `period`, from 2 s readings and the MW of each sample."""
    response = sampled(response, interpretations.sampling)
    signal = [
        None if value is None or held == 0 else value * held
        for value, held in zip(sampled(u, interpretations.sampling), mw, strict=True)
    ]
    error = errors(signal, response, period, interpretations.latency)
    if not error:
        return None
    m = mean_signal(signal, next(iter(error)), interpretations.signal_mean_minutes)
    if not three_part:
        return max(0, 1 - fmean(error[t] / (0.5 * m + 0.5 * mw[t]) for t in error))
    pairs = [accuracy_and_delay(signal, response, mw, t, interpretations) for t in period]
    pairs = [pair for pair in pairs if pair is not None]
    if not pairs or m == 0:
        return None
    precision = max(0, 1 - fmean(error.values()) / m)
    return (fmean(r for r, _ in pairs) + fmean(delay for _, delay in pairs) + precision) / 3
