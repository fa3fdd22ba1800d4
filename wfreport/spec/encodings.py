"""SAS's names for encodings."""

import codecs

_SAS_NAMES = {
    "wlatin1": "cp1252", "wlt1": "cp1252", "wlatin2": "cp1250", "wlt2": "cp1250", "wcyrillic": "cp1251",
    "wgreek": "cp1253", "wturkish": "cp1254", "whebrew": "cp1255", "warabic": "cp1256", "wbaltic": "cp1257",
    "wvietnamese": "cp1258", "latin1": "cp1252", "lat1": "cp1252", "iso-8859-1": "cp1252", "latin9": "iso8859-15",
    "shift-jis": "cp932", "sjis": "cp932", "ms-932": "cp932", "j932": "cp932", "euc-cn": "gb18030",
    "ms-936": "gb18030", "zeuc": "gb18030", "ms-949": "cp949", "ms-950": "cp950", "pcoem437": "cp437",
    "pcoem850": "cp850", "pcoem852": "cp852", "pcoem866": "cp866", "macroman": "mac-roman", "aroman": "mac-roman",
    "utf-16le": "utf-16-le", "utf-16be": "utf-16-be",
    "big-5": "cp950", "windows-936": "gb18030", "cp1381": "gb18030", "cp942": "cp932", "cp921": "iso8859-13",
    "macarabic": "mac-arabic", "maccroatian": "mac-croatian", "macromania": "mac-romanian",
    "macukraine": "mac-cyrillic", "windows-874": "cp874", "windows-932": "cp932", "windows-949": "cp949",
    "windows-950": "cp950",
}  # fmt: skip

# The number by which a sas7bdat's header declares its encoding, with the name that ReadStat gives it.
SAS_CODES = {
    **{28 + part: f"ISO-8859-{part}" for part in range(1, 12)},
    **{60 + page: f"WINDOWS-{1250 + page}" for page in range(9)},
    **{code: f"CP{page}" for code, page in enumerate(
        (437, 850, 852, 857, 858, 862, 864, 865, 866, 869, 874, 921, 922, 1129, 720, 737, 775, 860, 863), 41)},
    0: "WINDOWS-1252", 20: "UTF-8", 28: "US-ASCII", 40: "ISO-8859-15", 69: "MACROMAN", 70: "MACARABIC",
    71: "MACHEBREW", 72: "MACGREEK", 73: "MACTHAI", 75: "MACTURKISH", 76: "MACUKRAINE", 118: "CP950", 119: "EUC-TW",
    123: "BIG-5", 125: "GB18030", 126: "WINDOWS-936", 128: "CP1381", 134: "EUC-JP", 136: "CP932", 137: "CP942",
    138: "CP932", 140: "EUC-KR", 141: "CP949", 142: "CP949", 163: "MACICELAND", 167: "ISO-2022-JP",
    168: "ISO-2022-KR", 169: "ISO-2022-CN", 172: "ISO-2022-CN-EXT", 204: "WINDOWS-1252", 205: "GB18030",
    227: "ISO-8859-14", 242: "ISO-8859-13", 245: "MACCROATIAN", 246: "MACCYRILLIC", 247: "MACROMANIA",
    248: "SHIFT_JISX0213",
}  # fmt: skip
# Those for which Python has no codec, nor one that contains them.
NO_CODEC = ("CP922", "CP1129", "MACHEBREW", "MACTHAI", "EUC-TW", "ISO-2022-CN", "ISO-2022-CN-EXT")


def codec_name(name: str) -> str:
    """Python's name for an encoding. Latin-1 is read as Windows-1252, which adds the curly quotes."""
    key = name.strip().lower().replace("_", "-")
    if key.upper() in NO_CODEC:
        raise ValueError("Python cannot decode this encoding. Write the data again from SAS with encoding='utf-8'.")
    try:
        codec = codecs.lookup(_SAS_NAMES.get(key, key)).name
        "a".encode(codec)
    except (LookupError, ValueError):
        raise ValueError("this is not a known encoding. Use a SAS name such as wlatin1, utf-8 or shift-jis.") from None
    return codec
