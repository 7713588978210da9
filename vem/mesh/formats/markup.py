"""XML, as VTK and XDMF files hold it."""

import re
from xml.etree import ElementTree

from vem.errors import VemError
from vem.files import decode, marked_encoding


def as_utf8(data: bytes) -> bytes:
    if marked_encoding(data):
        data = re.sub(r"^\s*<\?xml.*?\?>", "", decode(data)).encode()
    return data.lstrip()


def parsed_xml(data: bytes) -> ElementTree.Element:
    """Entities with plain values are written out. Others could expand without end."""
    data = as_utf8(data)
    if declaration := re.search(rb"(?s)<!DOCTYPE[^>\[]*(\[.*?\])?\s*>", data):
        data = data[: declaration.start()] + data[declaration.end() :]
        entities = dict(
            re.findall(rb'<!ENTITY\s+(\w+)\s+"([^"&]{0,999})"', declaration[1] or b"")
        )
        data = re.sub(rb"&(\w+);", lambda match: entities.get(match[1], match[0]), data)
    if b"<!ENTITY" in data:
        raise VemError("it declares XML entities that cannot be read")
    try:
        return ElementTree.fromstring(data)
    except ElementTree.ParseError as error:
        raise VemError(
            f"it is not valid XML, from line {error.position[0]} on"
        ) from None
