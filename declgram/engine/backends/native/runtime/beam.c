/* Beam pruning. An item waits for good if it is far lighter than the heaviest of its relation over the same range.
 *
 * A score is the logarithm of the heaviest derivation that one pass over the steps finds. It only has to be a fair
 * guess: the values that users see come from the forest that is left.
 */
#include "joins.h"

static void extend_scores(Engine *e)
{
    for (size_t node = e->beam.scores.count; node < e->nodes.count; node++) {
        const Node *each = &e->nodes.at[node];
        float score = node <= plan.rules ? 0 : plan.relations[each->relation].is_item ? -INFINITY : log(each->weight);
        PUSH(&e->guard, e->beam.scores, (Score){score, INFINITY});
    }
}

/* A pruned item comes back if a later step lifts it over the bar that it missed. */
void score_steps(Engine *e)
{
    extend_scores(e);
    Score *scores = e->beam.scores.at;
    for (; e->beam.scanned < e->steps.count; e->beam.scanned += plan.width + 2) {
        const Word *step = e->steps.at + e->beam.scanned;
        float score = 0;
        for (Word i = 0; i < plan.width; i++) score += scores[step[2 + i]].best;
        Score *head = &scores[step[0]];
        if (score > head->best) head->best = score;
        if (score < head->bar) continue;
        head->bar = INFINITY;
        e->nodes.at[step[0]].next_waiting = 0;
        schedule(e, step[0], row_of(e, step[0]), plan.relations[e->nodes.at[step[0]].relation].arity);
    }
}

void narrow_range(Engine *e, Word range)
{
    Queue *queue = &e->agenda.queues.at[range];
    bool has_width = (Word)(queue->priority >> 32) > ~(Word)queue->priority;
    if (!has_width) return;
    Beam *beam = &e->beam;
    ZEROED(&e->guard, beam->heaviest, plan.relation_count);
    for (Word relation = 0; relation < plan.relation_count; relation++) beam->heaviest.at[relation] = -INFINITY;
    for (Word item = queue->first; item; item = e->nodes.at[item].next_waiting) {
        float *heaviest = &beam->heaviest.at[e->nodes.at[item].relation];
        *heaviest = fmaxf(*heaviest, beam->scores.at[item].best);
    }
    for (Word *link = &queue->first; *link;) {
        Node *node = &e->nodes.at[*link];
        float bar = beam->heaviest.at[node->relation] + log(e->guard.settings.beam);
        if (plan.rule_has_weight[node->origin] && beam->scores.at[*link].best < bar) {
            beam->scores.at[*link].bar = bar;
            *link = node->next_waiting;
        } else {
            queue->last = *link;
            link = &node->next_waiting;
        }
    }
}
