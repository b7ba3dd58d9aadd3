"""What every reader of trains must do with a damaged file."""

from contextlib import suppress

from dispatch_core.errors import InputError
from dispatch_core.formats.importing.build import build


def is_refused(read, path, seed, **options):
    """A refusal must name the file. What is read must be imported or refused, and raise nothing else."""
    try:
        source = read(path, **options)
    except InputError as error:
        assert str(error).startswith(str(path)), seed
        return True
    with suppress(InputError):
        build(source)
    return False
