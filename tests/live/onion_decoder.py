"""An independent decoder of onion packets, written from docs/onion-format.md alone.

It keeps no state and reads no clock, so it leaves out the epoch and replay checks.
"""

import hashlib
import os
import struct
from typing import NamedTuple

from nacl import bindings
from nacl.exceptions import CryptoError

PACKET_SIZE = 1480
PREFIX = struct.pack("<HH8x", PACKET_SIZE, 5)
RELAY, DELIVER, TAKE_REPLY = 1, 2, 3
ZEROS = bytes(16)
PIECE_HEADER = struct.Struct(">8sBBH")
PIECE_SIZE = 1008
BLOCK_SIZE = 470


class Peeled(NamedTuple):
    order: int
    next: int
    epoch: int
    packet: bytes | None = None
    content: bytes | None = None


def _multiply(scalar, point):
    try:
        return bindings.crypto_scalarmult(scalar, point)
    except CryptoError as error:
        raise ValueError("the X25519 product is all zeros") from error


def _hash(key, data, size):
    return hashlib.blake2b(data, key=key, digest_size=size).digest()


def _xor_stream(key, data):
    # PyNaCl has no bare ChaCha20, but its AEAD adds the same stream before the tag.
    sealed = bindings.crypto_aead_chacha20poly1305_ietf_encrypt(data, None, bytes(12), key)
    return sealed[: len(data)]


def _xor(a, b):
    return bytes(x ^ y for x, y in zip(a, b, strict=True))


def _cut(data, size):
    return [data[start : start + size] for start in range(0, len(data), size)]


def _encrypt(key, block):
    k1, k2, k3, k4 = _cut(_xor_stream(key, bytes(128)), 32)
    left, right = block[:32], block[32:]
    for stream_key, hash_key in (k1, k2), (k3, k4):
        right = _xor_stream(_xor(left, stream_key), right)
        left = _xor(left, _hash(hash_key, right, 32))
    return left + right


def _decrypt(key, block):
    k1, k2, k3, k4 = _cut(_xor_stream(key, bytes(128)), 32)
    left, right = block[:32], block[32:]
    for stream_key, hash_key in (k3, k4), (k1, k2):
        left = _xor(left, _hash(hash_key, right, 32))
        right = _xor_stream(_xor(left, stream_key), right)
    return left + right


def _rows(text, kind):
    """The words of each line of a key file, without its headings."""
    lines = (line.partition("#")[0].split() for line in text.splitlines())
    rows = [words for words in lines if words]
    heading = [kind, "1"]
    if rows[:1] != [heading]:
        raise ValueError(f"the file does not start with '{kind} 1'")
    return [words for words in rows if words != heading]


def _key(digits):
    if len(digits) != 64:
        raise ValueError("a key has 64 hex digits")
    return bytes.fromhex(digits)


def read_secret(text):
    match _rows(text, "vnet-mix-key"):
        case [["secret", digits]]:
            return _key(digits)
    raise ValueError("a key file has one line 'secret KEY'")


def read_directory(text):
    return {int(address): _key(digits) for address, digits in _rows(text, "vnet-mix-directory")}


def public_key(secret):
    return _multiply(secret, (9).to_bytes(32, "little"))


def peel(packet, secret):
    """Takes off one node's layer. Raises ValueError if the node must drop the packet."""
    if len(packet) != PACKET_SIZE or packet[:12] != PREFIX:
        raise ValueError("not an onion packet")
    point, routing, mac, payload = struct.unpack("12x32s384s16s1036s", packet)

    seed = _hash(_multiply(secret, point), b"vnet sphinx 1" + point, 32)
    mac_key, stream_key, blinding, payload_key = _cut(_xor_stream(seed, bytes(128)), 32)
    if mac != _hash(mac_key, routing, 16):
        raise ValueError("the mac is wrong")

    clear = _xor_stream(stream_key, routing + bytes(24))
    order, next_hop, epoch, next_mac = struct.unpack_from(">HHI16s", clear)
    payload = _decrypt(payload_key, payload)

    if order == RELAY:
        header = _multiply(blinding, point) + clear[24:] + next_mac
        return Peeled(order, next_hop, epoch, packet=PREFIX + header + payload)
    if order == DELIVER:
        if not payload.startswith(ZEROS):
            raise ValueError("the payload does not start with 16 zeros")
        return Peeled(order, next_hop, epoch, content=payload[16:])
    if order == TAKE_REPLY:
        # Only the block's maker has the keys that open this payload.
        return Peeled(order, next_hop, epoch)
    raise ValueError(f"unknown order {order}")


def join(contents):
    """The reply blocks and text of one message, from its contents in any order. Skips cover."""
    headers, pieces = [], {}
    for content in filter(any, contents):
        message_id, index, count, size = PIECE_HEADER.unpack_from(content)
        rest = content[PIECE_HEADER.size :]
        if not 1 <= count <= 20 or size > PIECE_SIZE or any(rest[size:]):
            raise ValueError("a piece is malformed")
        headers.append((message_id, count))
        pieces[index] = rest[:size]
    if len(set(headers)) != 1 or sorted(pieces) != list(range(count)):
        raise ValueError("the pieces are not those of one whole message")

    message = b"".join(pieces[index] for index in range(count))
    if not message or message[0] > 8:
        raise ValueError("a message starts with a count of 0 to 8 reply blocks")
    text_start = 1 + message[0] * BLOCK_SIZE
    if not 0 <= len(message) - text_start <= 16384:
        raise ValueError("the reply blocks are cut short, or the text is too long")
    return _cut(message[1:text_start], BLOCK_SIZE), message[text_start:]


def reply(block, text):
    """The first hop's address and the packet to send it, for a text that fits one piece."""
    piece = bytes([0]) + text  # A reply is a message too, so it counts its own reply blocks.
    if len(block) != BLOCK_SIZE or len(piece) > PIECE_SIZE:
        raise ValueError("a reply takes a block of 470 bytes and a text of up to 1,007")
    first_hop, header, reply_key = struct.unpack(">H4x432s32s", block)
    content = PIECE_HEADER.pack(os.urandom(8), 0, 1, len(piece)) + piece.ljust(PIECE_SIZE, b"\0")
    return first_hop, PREFIX + header + _encrypt(reply_key, ZEROS + content)


def cover_packet(recipient_key, scalar, epoch):
    """For a route of one hop. Its replay tag depends on the key and the scalar alone."""
    point = public_key(scalar)
    seed = _hash(_multiply(scalar, recipient_key), b"vnet sphinx 1" + point, 32)
    mac_key, stream_key, _, payload_key = _cut(_xor_stream(seed, bytes(128)), 32)
    routing = _xor_stream(stream_key, struct.pack(">HHI376x", DELIVER, 0, epoch))
    mac = _hash(mac_key, routing, 16)
    return PREFIX + point + routing + mac + _encrypt(payload_key, bytes(1036))
