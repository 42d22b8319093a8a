"""What a study knows of itself."""

from sqlalchemy import Connection, delete, insert, select

from tussis.study.storage.schema import properties

#: A UUID, which its backups share.
ID = "id"
#: Is set from an erasure until the files have been cleared of what it deleted.
UNSCRUBBED = "unscrubbed"


def get(connection: Connection, name: str) -> str | None:
    return connection.scalar(select(properties.c.value).where(properties.c.name == name))


def put(connection: Connection, name: str, value: str | None) -> None:
    connection.execute(delete(properties).where(properties.c.name == name))
    if value is not None:
        connection.execute(insert(properties).values(name=name, value=value))
