"""A certificate's details in words, for the terminal, the browser and spreadsheets."""

from collections.abc import Iterator

from dcc.certificate.details import Details, Item, ProcedureUsed


def _item(item: Item) -> str:
    serial = item.serial and f"serial {item.serial}"
    return ", ".join(filter(None, (item.name, item.manufacturer, item.model, serial)))


def detail_pairs(details: Details) -> Iterator[tuple[str, object]]:
    days = dict.fromkeys(day for day in (details.begin, details.end) if day)
    yield "Title", details.title
    yield "Accreditation", details.laboratory.accreditation
    yield "Signatory", details.signatory
    yield "Customer", details.customer and details.customer.name
    yield "Order number", details.order
    yield from (("Item", _item(item)) for item in details.items)
    yield "Received", details.received
    yield "Calibrated", " to ".join(map(str, days))
    yield "Issued", details.issued
    yield "Valid until", details.valid_until
    yield "Replaces", details.replaces and details.replaces.id
    yield "Place", details.location
    yield "Method", details.method
    yield "Calibrated by", details.calibrated_by
    yield from procedure_pairs(details.procedure)
    for condition in details.conditions:
        yield "Condition", ": ".join(filter(None, (condition.name, condition.text)))
    yield from (("Setting", f"{each.name}: {each.value}") for each in details.settings)


def procedure_pairs(used: ProcedureUsed | None) -> list[tuple[str, str]]:
    if used is None:
        return []
    deviations = [("Deviation", text) for text in used.deviations]
    return [("Procedure", f"{used.name}, version {used.version}"), *deviations]
