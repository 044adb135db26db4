"""The rules, by keyword. A rule that is listed here is a flag, a keyword and a scenario's key."""

from cakecut.mechanism.rules.envy_free import EnvyFree
from cakecut.mechanism.rules.min_share import MinShare
from cakecut.mechanism.rules.payments import Payments
from cakecut.mechanism.rules.pieces import Pieces
from cakecut.mechanism.rules.rule import Rule
from cakecut.mechanism.rules.whole_slots import WholeSlots

RULES: dict[str, type[Rule]] = {
    rule.keyword: rule for rule in (Pieces, EnvyFree, MinShare, WholeSlots, Payments)
}
