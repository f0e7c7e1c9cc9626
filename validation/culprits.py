"""`python -m validation.culprits`: how often each rule finds the culprit in simulated storms."""

import numpy as np

from keraunic.observed.climate import RULES
from keraunic.observed.periods import iso
from validation.storms import LOGS_S, START_NS, correlated, logged_ns, weather

ALL_RULES = (*RULES, "best_match")


def scores(made, kind, seed=0):
    """For each outage and rule: whether it named the stroke, and whether a stroke of its flash."""
    located = made.strokes.take(made.located)
    times_ns = logged_ns(made.strokes.time_ns[made.culprits], kind, np.random.default_rng(seed))
    outages = correlated(located, times_ns).lines[0].outages
    rows = dict(zip(map(iso, located.time_ns), made.located, strict=True))
    strokes = [[getattr(outage, rule) for rule in ALL_RULES] for outage in outages]
    chosen = np.array([[rows[s.time] if s else -1 for s in each] for each in strokes])
    culprits = made.culprits[:, None]
    same_flash = (chosen >= 0) & (made.flash[chosen] == made.flash[culprits])
    return chosen == culprits, same_flash, outages


def stormy_ns(made, count, rng):
    """Outages of other causes, within minutes of a stroke to the buffer."""
    times_ns = rng.choice(made.strokes.time_ns[made.struck], count)
    return times_ns + (rng.uniform(-600, 600, count) * 1e9).astype(int)


def _rules():
    for semi_major_m in (300, 1300):
        made = weather(1, years=30, semi_major_m=semi_major_m)
        print(f"\nMedian semi-major axis {semi_major_m} m; {len(made.culprits)} outages")
        print("| Log |", " | ".join(ALL_RULES), "| Its mean confidence |")
        for kind in LOGS_S:
            right, flash, outages = scores(made, kind)
            cells = [
                f"{a:.0%} ({b:.0%})" for a, b in zip(right.mean(0), flash.mean(0), strict=True)
            ]
            sure = np.mean([each.best_match.confidence for each in outages if each.best_match])
            print(f"| {kind} | {' | '.join(cells)} | {sure:.0%} |")


def _chances():
    made, rng = weather(2, years=10), np.random.default_rng(2)
    print("\nOutages of other causes during storms, with a chance under 5 %")
    for kind in LOGS_S:
        times_ns = logged_ns(stormy_ns(made, 1000, rng), kind, rng)
        outages = correlated(made.strokes.take(made.located), times_ns).lines[0].outages
        chances = np.array([each.best_match.chance for each in outages if each.best_match])
        print(f"  {kind}: {(chances < 0.05).mean():.1%} of {len(chances)}")


def _offsets(logs=20):
    offsets_s = (0, 18, 300, 3600, -10_800)
    print(f"\nOf {logs} logs with 10 lightning, 5 other stormy and 5 calm outages: right/wrong")
    print("| Log |", " | ".join(f"{each} s" for each in offsets_s), "| No lightning |")
    weathers = [weather(100 + k, years=2) for k in range(logs)]
    for kind, (least_s, most_s, step_s) in LOGS_S.items():
        cells = []
        for offset_s, struck in [*((each, 10) for each in offsets_s), (0, 0)]:
            right = wrong = 0
            for seed, made in enumerate(weathers):
                rng = np.random.default_rng(seed)
                calm_ns = rng.integers(START_NS, made.end_ns, 5)
                true_ns = [made.strokes.time_ns[made.culprits[:struck]], calm_ns]
                true_ns.append(stormy_ns(made, 15 - struck, rng))
                times_ns = logged_ns(np.concatenate(true_ns), kind, rng, offset_s)
                found = correlated(made.strokes.take(made.located), times_ns).clock_offset
                lag_s = found.seconds - offset_s if found else -offset_s
                is_right = least_s - step_s - 2 <= lag_s <= most_s + step_s + 2
                right += is_right and bool(found or not offset_s)
                wrong += bool(found) and not is_right
            cells.append(f"{right}/{wrong}")
        print(f"| {kind} | {' | '.join(cells)} |")


if __name__ == "__main__":
    _rules()
    _chances()
    _offsets()
