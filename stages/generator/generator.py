"""A step of the drafter: plan, draft, check, pool, publish."""

from aginao.compiler.bundle import Bundle
from aginao.compiler.jit import Array, compiled
from aginao.shm.ring import Ring, publish, room, vacant
from aginao.stages.generator.check import check
from aginao.stages.generator.draft import Draft
from aginao.stages.generator.drafter import draft_codelet
from aginao.stages.generator.plan import draw_plan
from aginao.stages.generator.pool import release, released_total
from aginao.stages.generator.settings import GeneratorSettings


class Generator(Bundle):
    draft: Draft
    codelets: Ring
    pool: Array

    @classmethod
    def new(cls, settings: GeneratorSettings, codelets: Ring, pool: Array, seed: int) -> "Generator":
        return cls(Draft.new(settings, seed), codelets, pool)


@compiled
def step(generator: Generator) -> int:
    """Publish valid codelets while the ring has room, and return how many.

    The sequence follows from the seed and the pool alone, however the steps cut it.
    """
    draft, settings, plan = generator.draft, generator.draft.settings, generator.draft.plan
    free, count = room(generator.codelets), 0
    if free == 0:
        return 0
    total = released_total(generator.pool)
    for _ in range(settings.drafts_per_step):
        if plan.drafts_left == 0:
            draw_plan(plan, settings, draft.source)
        plan.drafts_left -= 1
        codelet = vacant(generator.codelets, count)
        valid = draft_codelet(draft, codelet) and check(codelet, draft.lines) == 0
        if valid and release(generator.pool, total + count, settings.pool_factor, codelet):
            plan.drafts_left = 0
            count += 1
            if count == free:
                break
    publish(generator.codelets, count)
    return count
