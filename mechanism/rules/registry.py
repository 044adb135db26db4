"""The rules, by keyword. A rule that is listed here is a flag, a keyword and a scenario's key."""

from cakecut.mechanism.rules.changeover import Changeover
from cakecut.mechanism.rules.closed import Closed
from cakecut.mechanism.rules.envy_free import EnvyFree
from cakecut.mechanism.rules.everyone import Everyone
from cakecut.mechanism.rules.lengths import MaxLength, MinLength
from cakecut.mechanism.rules.min_share import MinShare
from cakecut.mechanism.rules.only_wanted import OnlyWanted
from cakecut.mechanism.rules.payments import Payments
from cakecut.mechanism.rules.pieces import Pieces
from cakecut.mechanism.rules.rooms import Rooms
from cakecut.mechanism.rules.rule import Rule
from cakecut.mechanism.rules.step import Step
from cakecut.mechanism.rules.unbroken import Unbroken
from cakecut.mechanism.rules.whole_slots import WholeSlots

#: They shape the terms in this order.
_GENERAL = Pieces, EnvyFree, MinShare, WholeSlots, Payments
_SCHEDULING = OnlyWanted, MinLength, MaxLength, Changeover, Unbroken, Closed, Rooms, Step, Everyone

RULES: dict[str, type[Rule]] = {rule.keyword: rule for rule in (*_GENERAL, *_SCHEDULING)}
