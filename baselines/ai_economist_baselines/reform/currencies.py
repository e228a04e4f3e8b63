"""The spellings of a currency."""

_SPELLINGS = {
    "EUR": ("€", "EURO", "EUROS"),
    "USD": ("$", "US$", "$US", "DOLLAR", "DOLLARS", "US DOLLAR", "US DOLLARS"),
    "GBP": ("£", "POUND", "POUNDS", "STERLING"),
    "JPY": ("¥", "YEN"),
    "INR": ("₹",),
}
_CODES = {spelling: code for code, spellings in _SPELLINGS.items() for spelling in spellings}


def currency_code(name: object) -> str:
    """`EUR` for eur, € or Euros. A name that is not known is only put into capitals."""
    text = " ".join(str(name).upper().split())
    return _CODES.get(text, text)
