"""Checking enveloped XML signatures, XAdES or plain, ours or another issuer's.

The rules: a signature is a child of the root; it carries its signer's certificate; one of its
references covers the whole document; no signature in the file is broken; and what they leave out
could not be taken for the document's content.

No XPath from a file is run. A filter either leaves the whole document but for signatures, which
its digest shows, or it leaves a part, which is not accepted.
"""

import base64
import hashlib
import re
from collections.abc import Iterator
from dataclasses import replace

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from lxml import etree

from archive_format.signatures.canonical import Canonicalisation, canonicalisation
from archive_format.signatures.coverage import (
    DS,
    SIGNATURE,
    XADES,
    check_comments,
    check_unsigned_content,
    without,
)
from archive_format.signatures.integrity import (
    Integrity,
    NotChecked,
    NotIntact,
    Partial,
    Signature,
    check_count,
    check_each,
    unknown_algorithm,
)
from archive_format.signatures.schemes import HASHES, Scheme, verifies
from archive_format.signatures.timestamps import with_timestamps
from archive_format.signatures.x509_files import certificate_from_der
from archive_format.size_limits import MAX_CARRIED_CERTIFICATES, MAX_REFERENCES

ENVELOPED = f"{DS}enveloped-signature"
FILTER_2 = "http://www.w3.org/2002/06/xmldsig-filter2"
SHA256 = "http://www.w3.org/2001/04/xmlenc#sha256"
NAMESPACES = {"ds": DS, "xades": XADES}

_XPATH = "http://www.w3.org/TR/1999/REC-xpath-19991116"
_PSS = "http://www.w3.org/2007/05/xmldsig-more#"
_DIGESTS = {
    SHA256: "sha256",
    "http://www.w3.org/2001/04/xmldsig-more#sha384": "sha384",
    "http://www.w3.org/2001/04/xmlenc#sha512": "sha512",
    "http://www.w3.org/2007/05/xmldsig-more#sha3-256": "sha3_256",
    "http://www.w3.org/2007/05/xmldsig-more#sha3-384": "sha3_384",
    "http://www.w3.org/2007/05/xmldsig-more#sha3-512": "sha3_512",
}
_REFERENCES = "ds:SignedInfo/ds:Reference"
_CARRIED = "ds:KeyInfo/ds:X509Data/ds:X509Certificate"
_SHA1 = f"{DS}sha1"
# The usual ways of saying "without the signatures", with no prefixes or spaces.
_EVERY_SIGNATURE = ("not(ancestor-or-self::Signature)", "/descendant::Signature", "//Signature")
_OWN_SIGNATURE = (
    "here()/ancestor::Signature[1]",
    # XMLDSig, section 6.6.4.
    "count(ancestor-or-self::Signature|here()/ancestor::Signature[1])"
    ">count(ancestor-or-self::Signature)",
)
_MORE = "http://www.w3.org/2001/04/xmldsig-more#"
METHODS = {
    **{f"{_MORE}ecdsa-{name}": Scheme("ecdsa", name) for name in HASHES},
    **{f"{_MORE}rsa-{name}": Scheme("rsa", name) for name in HASHES},
    **{
        f"{_PSS}{name}-rsa-MGF1": Scheme("rsa-pss", name, salt=digest.digest_size)
        for name, digest in HASHES.items()
    },
    "http://www.w3.org/2021/04/xmldsig-more#eddsa-ed25519": Scheme("ed25519", "sha512"),
}
UNSIGNED_PROPERTIES = (
    "ds:Object/xades:QualifyingProperties/xades:UnsignedProperties"
    "/xades:UnsignedSignatureProperties"
)


def find_one(parent: etree._Element, path: str) -> etree._Element:
    found = parent.findall(path, NAMESPACES)
    if len(found) != 1:
        raise NotIntact(f"its signature has {len(found)} {path} elements where one belongs")
    return found[0]


def _unspaced(element: etree._Element) -> str:
    return "".join(element.xpath("string()").split())


def _base64(element: etree._Element) -> bytes:
    text = _unspaced(element)
    try:
        value = base64.b64decode(text, validate=True)
        if base64.b64encode(value).decode() == text:
            return value
    except ValueError:
        pass
    raise NotIntact(f"its signature's {etree.QName(element).localname} is not base64")


def _digest_matches(holder: etree._Element, data: bytes, *, allow_sha1: bool = False) -> bool:
    """Whether `data` has the DigestValue in `holder`, by the DigestMethod there."""
    uri = find_one(holder, "ds:DigestMethod").get("Algorithm", "")
    name = "sha1" if allow_sha1 and uri == _SHA1 else _DIGESTS.get(uri)
    if name is None:
        raise unknown_algorithm("digest", uri)
    return hashlib.new(name, data).digest() == _base64(find_one(holder, "ds:DigestValue"))


def _target(root: etree._Element, uri: str | None) -> etree._Element | None:
    """The element that a reference names, or None for the whole document."""
    if uri in ("", "#xpointer(/)"):
        return None
    if uri is None or not uri.startswith("#"):
        raise NotChecked(f"it refers to {uri!r}, which is outside the file")
    name = pointer[1] if (pointer := re.fullmatch(r"#xpointer\(id\(.(.*).\)\)", uri)) else uri[1:]
    query = "(//@Id | //@ID | //@id | //@xml:id)[. = $name]/.."
    found: list[etree._Element] = root.xpath(query, name=name)
    if len(found) != 1:
        raise NotIntact(f"its signature refers to {uri!r}, which names {len(found)} elements")
    return found[0]


def _filter_text(transform: etree._Element) -> str:
    """Its XPath, without the prefix that stands for XMLDSig."""
    expressions = transform.findall("*")
    if len(expressions) != 1:
        return ""
    (xpath,) = expressions
    if xpath.get("Filter") != ("subtract" if transform.get("Algorithm") == FILTER_2 else None):
        return ""
    return re.sub(
        r"(?<![\w.-])([\w.-]++):(?=Signature)",
        lambda found: "" if xpath.nsmap.get(found[1]) == DS else found[0],
        _unspaced(xpath),
    )


def _check_reference(
    reference: etree._Element, signature: etree._Element, target: etree._Element | None
) -> bool:
    """Check its digest. Returns whether that holds only once later signatures are taken out."""
    root = signature.getroottree().getroot()
    method, filters = Canonicalisation(), set()
    for transform in reference.iterfind("ds:Transforms/ds:Transform", NAMESPACES):
        if transform.get("Algorithm") == ENVELOPED:
            filters.add(_OWN_SIGNATURE[0])
        elif transform.get("Algorithm") in (_XPATH, FILTER_2):
            filters.add(_filter_text(transform))
        else:
            method = canonicalisation(transform)
    # Section 4.4.3.3: only an XPointer keeps comments, whatever the canonicalisation says.
    if not reference.get("URI", "").startswith("#xpointer("):
        method = replace(method, comments=False)
    if target is not None and target is not root:
        if _digest_matches(reference, method.of_element(target)):
            return False
        name = etree.QName(target).localname
        raise NotIntact(f"its {name} element was changed after it was signed")
    every = tuple(root.index(each) for each in root.iterfind(SIGNATURE))
    own = (root.index(signature),)
    from_own_on = every[every.index(own[0]) :]
    is_usual = filters <= {*_EVERY_SIGNATURE, *_OWN_SIGNATURE}
    if not is_usual:
        choices = [every, own, from_own_on]
    elif filters & set(_EVERY_SIGNATURE):
        choices = [every]
    else:
        choices = [own, from_own_on] if filters else [()]
    for dropped in dict.fromkeys(choices):
        tree = without(root, dropped)
        data = method.of_document(tree) if target is None else method.of_element(tree.getroot())
        if _digest_matches(reference, data):
            return is_usual and dropped != choices[0]
    raise NotIntact(
        "it was changed after it was signed"
        if is_usual
        else "its signature does not match the whole document, and an XPath that leaves out a "
        "part of it is not accepted"
    )


def _check_references(signature: etree._Element) -> tuple[list[etree._Element | None], bool]:
    """The elements that it signs, with None for the document; and `_check_reference`'s answer.

    One that cannot be checked does not hide another that is broken.
    """
    root = signature.getroottree().getroot()
    # Each reference may cost a copy of the document, so the limit is on the whole file's.
    in_file = root.findall(f"ds:Signature/{_REFERENCES}", NAMESPACES)
    check_count(in_file, MAX_REFERENCES, "references in its signatures")
    targets, is_overtaken, unchecked = [], False, None
    for reference in signature.iterfind(_REFERENCES, NAMESPACES):
        try:
            targets.append(_target(root, reference.get("URI")))
            is_overtaken |= _check_reference(reference, signature, targets[-1])
        except NotChecked as fault:
            unchecked = fault
    if None not in targets:
        if root not in targets:
            raise Partial("its signature covers only part of the document")
        if root.xpath("boolean(/processing-instruction())"):
            raise NotIntact("it has a processing instruction outside the signed part")
    if unchecked:
        raise unchecked
    return targets, is_overtaken


def _certificates(signature: etree._Element, path: str) -> list[x509.Certificate]:
    elements = signature.findall(path, NAMESPACES)
    check_count(elements, MAX_CARRIED_CERTIFICATES, "certificates in one place")
    found = (certificate_from_der(_base64(each)) for each in elements)
    return [certificate for certificate in found if certificate]


def _scheme(method: etree._Element) -> Scheme:
    uri = method.get("Algorithm", "")
    if uri in METHODS:
        return METHODS[uri]
    if uri != f"{_PSS}rsa-pss":
        raise unknown_algorithm("method", uri)

    def hash_at(path: str, default: str) -> str:
        found = method.find(f"{{{_PSS}}}RSAPSSParams/{path}", NAMESPACES)
        named = "" if found is None else found.get("Algorithm", "")
        if (name := _DIGESTS.get(named) if named else default) not in HASHES:
            raise unknown_algorithm("digest", named)
        return str(name)

    # RFC 6931, section 2.3.9, has the defaults.
    digest = hash_at("ds:DigestMethod", "sha256")
    mask = hash_at(f"{{{_PSS}}}MaskGenerationFunction/ds:DigestMethod", digest)
    salt = method.findtext(f"*/{{{_PSS}}}SaltLength", str(HASHES[digest].digest_size)).strip()
    if not re.fullmatch("[0-9]{1,4}", salt):
        raise NotIntact("its signature's SaltLength is not a length")
    return Scheme("rsa-pss", digest, mask, int(salt))


def _possible_signers(
    signature: etree._Element,
) -> tuple[list[x509.Certificate], list[x509.Certificate]]:
    """The certificates whose key made the signature value, and all that it carries."""
    signed_info = find_one(signature, "ds:SignedInfo")
    scheme = _scheme(find_one(signed_info, "ds:SignatureMethod"))
    form = canonicalisation(find_one(signed_info, "ds:CanonicalizationMethod"))
    data, value = form.of_element(signed_info), _base64(find_one(signature, "ds:SignatureValue"))
    if signature.find(_CARRIED, NAMESPACES) is None:
        raise NotChecked("it carries no X.509 certificate")
    carried = _certificates(signature, _CARRIED)
    if not carried:
        raise NotIntact("its signature carries no readable X.509 certificate")
    signers = [each for each in carried if verifies(each, scheme, value, data)]
    if not signers:
        raise NotIntact("its signature was changed, or was not made by the certificate it carries")
    return signers, carried


def _named_signer(
    signers: list[x509.Certificate], signed: list[etree._Element]
) -> x509.Certificate:
    """XAdES signs a digest of the certificate, so another for the same key cannot be put in."""
    digests = [
        digest
        for element in signed
        if element.tag == f"{{{XADES}}}SignedProperties"
        for digest in element.iterfind("*/*/xades:Cert/xades:CertDigest", NAMESPACES)
    ]
    for signer in signers:
        der = signer.public_bytes(Encoding.DER)
        if not digests or any(_digest_matches(each, der, allow_sha1=True) for each in digests):
            return signer
    raise NotIntact("the certificate that it carries is not the one that its signature names")


def _tokens(signature: etree._Element) -> Iterator[tuple[bytes, bytes]]:
    """Each timestamp token, with the bytes that it should be over."""
    value = find_one(signature, "ds:SignatureValue")
    for stamp in signature.iterfind(f"{UNSIGNED_PROPERTIES}/xades:SignatureTimeStamp", NAMESPACES):
        method = stamp.find("ds:CanonicalizationMethod", NAMESPACES)
        form = Canonicalisation() if method is None else canonicalisation(method)
        for token in stamp.iterfind("xades:EncapsulatedTimeStamp", NAMESPACES):
            yield _base64(token), form.of_element(value)


def _check(signature: etree._Element, signed: list[set[etree._Element]]) -> Signature:
    """Adds to `signed` the elements that it names."""
    try:
        signers, carried = _possible_signers(signature)
    except NotChecked:
        _check_references(signature)
        raise
    targets, is_overtaken = _check_references(signature)
    named = [each for each in targets if each is not None]
    signer = _named_signer(signers, named)
    signed.append({each for each in named if each.getparent() is not None} - {signature})
    carried += _certificates(signature, f"{UNSIGNED_PROPERTIES}//xades:EncapsulatedX509Certificate")
    found = with_timestamps(tuple(dict.fromkeys([signer, *carried])), _tokens(signature))
    return replace(found, is_overtaken=is_overtaken)


def check_xml(tree: etree._ElementTree) -> Integrity:
    """Whether the document is as it was signed. The tree is left unchanged."""
    root = tree.getroot()
    signatures = root.findall(SIGNATURE)
    if not signatures and root.find(f".//{SIGNATURE}") is not None:
        return Integrity("unsigned", "the only signature in it belongs to an inner element")
    signed: list[set[etree._Element]] = []
    found = check_each(signatures, lambda signature: _check(signature, signed))
    if found.state == "intact":
        try:
            check_unsigned_content(root, set.intersection(*signed))
            check_comments(root)
        except NotIntact as fault:
            return Integrity("invalid", str(fault))
    return found


def last_signature(tree: etree._ElementTree) -> etree._Element:
    """Of an intact document: the last that is neither a counter-signature nor unchecked."""
    signatures = tree.getroot().findall(SIGNATURE)
    while len(signatures) > 1:
        try:
            _check(signatures[-1], [])
            break
        except NotIntact:
            signatures.pop()
    return signatures[-1]


def strip_unsigned(tree: etree._ElementTree) -> None:
    """Remove, in place, all that a signature may leave uncovered, so that no reader meets it.

    That is the signatures themselves and the comments. Processing instructions go too. The text
    on either side is joined: `1<!-- -->0.5` is signed as 10.5, and must not be read as 1.
    """
    etree.strip_elements(
        tree, SIGNATURE, etree.Comment, etree.ProcessingInstruction, with_tail=False
    )
