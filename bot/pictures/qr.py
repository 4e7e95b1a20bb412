"""An invitation link as a QR code."""

import io

import segno


def png(link: str) -> bytes:
    picture = io.BytesIO()
    segno.make_qr(link).save(picture, kind="png", scale=10)
    return picture.getvalue()


def text(link: str) -> str:
    drawn = io.StringIO()
    segno.make_qr(link).terminal(out=drawn, compact=True)
    return drawn.getvalue()


def uri(link: str) -> str:
    return segno.make_qr(link).png_data_uri(scale=5)
