"""Who may do what. Services call `require` themselves, so that no door can forget to."""

from axes.utils import reset
from django.contrib.auth import authenticate
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.utils.translation import gettext as _

from calculations.errors import InputError
from instruments.models import Bench
from labqa.accounts.models import Role, User

MANAGERS = (Role.MANAGER,)
STAFF = (Role.MANAGER, Role.TECHNICIAN)
OPERATORS = (*STAFF, Role.BENCH)
OVERSEERS = (Role.MANAGER, Role.AUDITOR)
PEOPLE = (*STAFF, Role.AUDITOR)


def require(actor: User, roles: tuple[Role, ...], *, bench: Bench | None = None) -> None:
    """A bench's account passes only for its own `bench`."""
    if not actor.is_active or actor.role not in roles:
        allowed = ", ".join(str(role.label).lower() for role in roles)
        raise PermissionDenied(_("This needs one of these roles: {roles}.").format(roles=allowed))
    if actor.role == Role.BENCH and (bench is None or bench.pk != actor.bench_id):
        raise PermissionDenied(_("This token is limited to bench {bench}.").format(bench=actor.bench))


def sign(actor: User, password: str) -> None:
    """A manager confirms with their password. Wrong ones count towards the login's lock-out.

    Call it before the transaction: a rollback would forget the attempt.
    """
    require(actor, MANAGERS)
    request = HttpRequest()
    if authenticate(request, username=actor.username, password=password) != actor:
        locked_out = getattr(request, "axes_locked_out", False)
        message = _("Too many wrong passwords. Try again in ten minutes.") if locked_out else _("Wrong password.")
        raise InputError(message, field="password")
    reset(username=actor.username)
