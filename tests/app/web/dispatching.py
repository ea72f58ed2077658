"""What a dispatcher does on the dashboard, in any test."""

import re

from playwright.sync_api import expect

GERMAN_PHONE = {
    "viewport": {"width": 360, "height": 740},
    "is_mobile": True,
    "has_touch": True,
    "locale": "de-DE",
}


def fill(dialog, fields):
    for label, value in fields.items():
        if (choice := dialog.get_by_role("combobox", name=label, exact=True)).count():
            choice.select_option(value)
        else:
            dialog.get_by_label(label, exact=True).fill(value)


def open_form(tab, event, fields):
    tab.get_by_role("button", name="Send an event").click()
    dialog = tab.get_by_role("dialog")
    dialog.get_by_role("combobox", name="Event", exact=True).select_option(label=event)
    fill(dialog, fields)
    return dialog


def resend(dialog, fields=()):
    fill(dialog, dict(fields))
    dialog.get_by_role("button", name="Send").click()
    return dialog


def send(tab, event, fields):
    return resend(open_form(tab, event, fields))


def accept(dialog):
    dialog.get_by_role("button", name="Yes, go ahead").click()
    return dialog


def expect_fault(dialog, label, words):
    control = dialog.get_by_label(label, exact=True)
    expect(control).to_have_accessible_description(re.compile(re.escape(words)))
    expect(control).to_have_attribute("aria-invalid", "true")


def press(place, button):
    place.get_by_role("button", name=button, exact=True).click()


def card_of(tab, customer):
    press(tab.locator("li[data-customer]"), customer)
    return tab.get_by_role("dialog")
