"""Checks what a plan says has changed against its layers."""

from collections.abc import Iterator

from evacgis.messages import say
from evacgis.planning.verify.tables import Tables


def revision(plan: Tables) -> Iterator[str]:
    if (revised := plan.summary.revision) is None:
        return
    shelters, addresses = plan.shelters, plan.all["addresses"]
    held = set(zip(addresses.street, addresses.number, strict=True))
    posts = set(plan.all["cordon"].post)
    in_use = [shelter for shelter in revised.shelters if shelter.change in ("kept", "opened")]
    wrong = {
        "added": any((s.street, n) not in held for s in revised.added for n in s.numbers),
        "released": any((s.street, n) in held for s in revised.released for n in s.numbers),
        "posts": any((p.post in posts) == (p.change == "lifted") for p in revised.posts),
        "sectors": not set(revised.sectors) <= set(plan.all["sectors"].sector),
        "shelters": bool(in_use) != shelters.open.any()
        or not {s.name for s in in_use if s.change == "opened"}
        <= set(shelters.name[shelters.open]),
    }
    yield from (say("fault.revision", key=key) for key in wrong if wrong[key])
