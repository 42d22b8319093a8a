"""Which addition gave a participant which detail, so that taking it out takes that back too.

A detail stays for as long as any addition that states it does. ::

    first.csv    group: none -> A
    second.csv   group:    A -> A      with first.csv taken out, this becomes none -> A
"""

from sqlalchemy import Connection, delete, insert, select, update

from tussis.study.participant import Change
from tussis.study.storage import participants
from tussis.study.storage.schema import given_details as table


def note(connection: Connection, participant_id: int, change: Change, **addition: int) -> None:
    """`addition` is its `recording_id` or its `import_id`."""
    key = {"participant_id": participant_id, "name": change.name, "new": change.new, **addition}
    if change.old != change.new or not connection.execute(select(table).filter_by(**key)).first():
        connection.execute(insert(table).values(old=change.old, **key))


def settle(connection: Connection, participant_id: int, names: list[str]) -> None:
    """Someone has set these themselves, so no addition can take them back."""
    theirs = table.c.participant_id == participant_id
    connection.execute(delete(table).where(theirs, table.c.name.in_(names)))


def detach(connection: Connection, recording_id: int) -> None:
    """Whatever it gave stays, though it goes to another participant."""
    connection.execute(delete(table).where(table.c.recording_id == recording_id))


def take_back(connection: Connection, participant_id: int, **addition: int) -> list[Change]:
    """Returns the details that have changed by it."""
    before = participants.with_id(connection, participant_id).details
    gifts = select(table).filter_by(participant_id=participant_id, **addition)
    for given in connection.execute(gifts.order_by(table.c.id.desc())).all():
        connection.execute(delete(table).where(table.c.id == given.id))
        same = select(table).filter_by(participant_id=participant_id, name=given.name)
        since = same.where(table.c.id > given.id).order_by(table.c.id)
        if later := connection.execute(since).first():
            connection.execute(update(table).where(table.c.id == later.id).values(old=given.old))
        else:
            back = Change(given.name, given.new, given.old)
            participants.change(connection, participant_id, [back])
    after = participants.with_id(connection, participant_id).details
    return [
        Change(name, before[name], after[name]) for name in after if before[name] != after[name]
    ]
