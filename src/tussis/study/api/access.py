"""`Study.access`: accounts, devices, and the log of who did what."""

import hashlib
from contextlib import suppress

from tussis.basics.language import tr
from tussis.errors import StorageError, UsageError
from tussis.study.actions import STRANGER, Action, Entry
from tussis.study.api.handle import Handle
from tussis.study.storage import accounts, activity, devices, participants
from tussis.study.storage.accounts import ADMINISTRATOR, BLIND, REVIEWER, ROLES, Account
from tussis.study.storage.activity import Author
from tussis.study.storage.devices import Device

__all__ = ["ADMINISTRATOR", "BLIND", "REVIEWER", "ROLES", "Access", "Account"]


class Access:
    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def accounts(self) -> list[Account]:
        with self._handle.reading() as connection:
            return accounts.everyone(connection)

    def account(self, name: str) -> Account | None:
        with self._handle.reading() as connection:
            return accounts.find_account(connection, name)

    def set_account(
        self, name: str, role: str | None, password: str | None, must_be_new: bool = False
    ) -> str:
        """An account that exists keeps what is None. Returns its role."""
        with self._handle.writing_despite_locks(create=True) as connection:
            known = accounts.find_account(connection, name)
            if known and must_be_new:
                raise UsageError(tr("there is already an account {name}", name=repr(name)))
            role = role or (known.role if known else REVIEWER)
            if known and password is None:
                accounts.set_role(connection, name, role)
            else:
                accounts.set_account(connection, name, role, password or "")
            author = self._handle.author()
            activity.log(connection, author, Action.ACCOUNT_SET, name=name, word=role)
        return role

    def remove_account(self, name: str) -> None:
        with self._handle.writing_despite_locks() as connection:
            accounts.remove_account(connection, name)
            activity.log(connection, self._handle.author(), Action.ACCOUNT_REMOVED, name=name)

    def with_password(self, name: str, password: str) -> Account | None:
        """The account, or None. It takes as long for one that does not exist."""
        account = self.account(name)
        return account if accounts.password_fits(account, password) else None

    def change_password(self, name: str, role: str, password: str) -> str:
        """Returns its hash."""
        with self._handle.writing_despite_locks() as connection:
            account = accounts.set_account(connection, name, role, password)
            activity.log(connection, Author(name), Action.PASSWORD_CHANGED)
            return account.password_hash

    def note_sign_in(self, name: str, succeeded: bool) -> None:
        """A name that has no account is not kept, since it may be a password in the wrong box."""
        with self._handle.writing_despite_locks() as connection:
            is_known = succeeded or accounts.find_account(connection, name)
            action = Action.SIGNED_IN if succeeded else Action.SIGN_IN_FAILED
            activity.log(connection, Author(name if is_known else STRANGER), action)

    def devices(self, participant_id: int) -> list[Device]:
        with self._handle.reading() as connection:
            return devices.devices_of(connection, participant_id)

    def device_with(self, token: str) -> Device | None:
        """None for a token that is unknown or revoked."""
        with self._handle.reading() as connection:
            return devices.device_with(connection, token)

    def add_device(self, participant_id: int, name: str, is_phone: bool = False) -> str:
        """Its token, which can never be shown again."""
        with self._handle.changing() as change:
            connection = change.connection
            person = participants.with_id(connection, participant_id)
            token = devices.add_device(connection, person.id, name, is_phone)
            action = Action.PHONE_PAIRED if is_phone else Action.DEVICE_ADDED
            activity.log(connection, self._handle.author(), action, person.id)
        return token

    def revoke_device(self, participant_id: int, number: int) -> None:
        with self._handle.writing_despite_locks() as connection:
            person = participants.with_id(connection, participant_id)
            devices.revoke_device(connection, person.id, number)
            author = self._handle.author()
            activity.log(connection, author, Action.DEVICE_REVOKED, person.id, number=number)

    def owner_mark(self, participant_id: int) -> str:
        """Tells a phone whether this is the participant that it had before, and no more."""
        with self._handle.opened() as database:
            return hashlib.sha256(f"{database.id} {participant_id}".encode()).hexdigest()[:16]

    def activity(self, before: int | None = None, count: int | None = None) -> list[Entry]:
        """The latest first."""
        with self._handle.reading() as connection:
            return activity.recent(connection, before, count)

    def note_download(self, name: str, code: str | None = None, of_people: bool = True) -> None:
        """A study that cannot be written still gives its data."""
        action = Action.DOWNLOADED_ALL if of_people and code is None else Action.DOWNLOADED
        with suppress(StorageError), self._handle.writing_despite_locks() as connection:
            person_id = participants.get(connection, code).id if code else None
            activity.log(connection, self._handle.author(), action, person_id, name=name)
