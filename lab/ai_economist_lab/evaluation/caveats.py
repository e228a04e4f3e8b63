"""What a reader must know before quoting a comparison's figures."""

from collections.abc import Iterator, Mapping

from ai_economist_lab.evaluation.episodes import WarmUp
from ai_economist_lab.evaluation.evaluations import Evaluation
from ai_economist_lab.evaluation.workforces import stand_in_caveats, workforce_caveats
from ai_economist_lab.notes import Aside

_UNEQUAL_BUDGETS = 2  # times as many steps
_SHORT_ADAPTATION = 1_000_000

Results = Mapping[str, Evaluation]


def caveats(results: Results) -> list[str]:
    runs = [(label, run) for label, each in results.items() for run in each.seeds]
    parts = [(run, run.common, run.adaptation, run.explanation) for _, run in runs]
    nudged = [each.marginal.crew for each in results.values() if each.marginal]
    workforces = [part.crew for some in parts for part in some if part] + nudged
    notes = [
        *workforce_caveats(workforces),
        *stand_in_caveats([(label, run.compared.crew) for label, run in runs]),
        *idling_caveats(results),
        *_training(results),
        *_unreached(results),
        *(f"{name}: {run.audit.verdict}" for name, run in runs if run.audit and run.audit.gainers),
    ]
    heeding = nudged + [run.explanation.crew for _, run in runs if run.explanation]
    if any(workforce.info and not workforce.estimate for workforce in heeding):
        notes.append("Workers trained under one schedule may hardly answer a change of its rates.")
    return notes


def idling_caveats(results: Results) -> Iterator[str]:
    for label, each in results.items():
        for result in (each, each.common if each.common and not each.idling else None):
            if result and result.idling:
                skills = sorted({idling.skill for idling in result.idling})
                most = max(result.idling, key=lambda idling: idling.gain.mean)
                yield (
                    f"{label}: workers of skill {', '.join(f'{skill:.1f}' for skill in skills)} "
                    f"end worse off than idle, by up to {most.gain:,.1f} in utility "
                    f"({result.crew.name}). The score counts work that they have no reason to do."
                )


def _training(results: Results) -> Iterator[str]:
    seeded = {label: len(each.runs) for label, each in results.items() if each.runs}
    for label, count in seeded.items():
        mean = f"{label} is the mean of {count} training seeds"
        if _share_a_start(results[label]):
            yield (
                f"{mean}, but some or all of their workers descend from the same first ones, so "
                "its intervals may be too narrow. Train each seed from nothing to cover that."
            )
        else:
            yield Aside(f"{mean}, which its intervals cover.")
    single = [label for label, each in results.items() if each.crew.adapted and not each.runs]
    if seeded and single:
        yield f"No interval covers training again for {', '.join(single)}, with one seed."
    yield from _unequal_budgets(results)
    for label, each in results.items():
        yield from WarmUp(each.warm_up_episodes, each.settled).caveats(label)
    adaptation = next(iter(results.values())).adaptation
    if adaptation and adaptation.steps < _SHORT_ADAPTATION:
        yield (
            f"{adaptation.steps:,} steps are few to adapt in, so the workers may still be much as "
            "they were, with the same error. Adapting takes millions."
        )


def _share_a_start(method: Evaluation) -> bool:
    own = {run.crew.identity: run.crew.info.get("origin") for run in method.runs}
    origins = [origin for origin in own.values() if isinstance(origin, str)]
    return len(set(origins)) < len(origins)


def _unequal_budgets(results: Results) -> Iterator[str]:
    for key, trained in (("total_steps", "trained"), ("env_steps", "last trained")):
        budgets = {
            f"seed {place} of {label}" if each.runs else label: steps
            for label, each in results.items()
            for place, run in enumerate(each.seeds, 1)
            if run.crew.adapted and isinstance(steps := run.crew.info.get(key), int)
        }
        if budgets and max(budgets.values()) > _UNEQUAL_BUDGETS * min(budgets.values()):
            least, most = (pick(budgets, key=budgets.__getitem__) for pick in (min, max))
            yield (
                f"The workers {trained} for unequal times, from {budgets[least]:,} steps under "
                f"{least} to {budgets[most]:,} under {most}. A lead may come from that."
            )
            break


def _unreached(results: Results) -> Iterator[str]:
    """Of schedules with brackets of their own, unless entering the economy has said it."""
    for label, each in results.items():
        sentences = (
            it.unreached(each.highest_income)
            for it in (run.conversion for run in each.seeds)
            if it and it.changes and "unreached" not in it.changes
        )
        yield from (Aside(f"{label}: {it}.") for it in dict.fromkeys(sentences) if it)
