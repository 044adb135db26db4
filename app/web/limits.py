"""How much the server takes on. Each limit is checked before the memory is taken."""

from cakecut.formatting.numbers import counted
from cakecut.protocols.errors import InputError

#: Bytes in an upload, and in any other request or WebSocket message. A full batch of replies needs 70,000.
UPLOAD_BYTES, MESSAGE_BYTES = 8 * 2**20, 2**18
PARTICIPANTS, SLOTS, VALUES = 500, 3000, 300_000
NAME_LETTERS = 200
SEARCH_SECONDS = 3600
#: One is wanted at a time. The other is one that it replaced, and that has yet to stop.
SEARCHES = 2
#: Uploads being read and downloads being made, together.
CHORES = 4
#: Open pages for one secret. One more takes the place of the oldest, which may be a phone that has gone.
PAGES = 8
#: Two for each participant's page, and room to spare.
CONNECTIONS = 4 * PARTICIPANTS


def require_size(participants: int, slots: int) -> None:
    if participants > PARTICIPANTS or slots > SLOTS or participants * slots > VALUES:
        raise InputError(
            f"{counted(participants, 'participant')} by {counted(slots, 'slot')} is over the page's limit of "
            f"{PARTICIPANTS} participants, {SLOTS:,} slots and {VALUES:,} values; the command line takes more"
        )
