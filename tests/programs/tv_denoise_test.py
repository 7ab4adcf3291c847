"""tv_denoise: picture files in and out. The model's own tests are in tests/models."""

import struct
import zlib
from itertools import product

from harness import ProgramTest

# Two pixels, 0 and 1. With weight w each moves by w, and the objective is w - w^2.
PAIR = b"P5 2 1 255\n\x00\xff"


def png(
    width: int, height: int, depth: int, colour: int, rows: list[bytes], **extra: bytes
) -> bytes:
    header = struct.pack(">IIBBBBB", width, height, depth, colour, 0, 0, 0)
    pixels = zlib.compress(b"".join(b"\0" + row for row in rows))
    file = b"\x89PNG\r\n\x1a\n"
    for kind, data in {"IHDR": header, **extra, "IDAT": pixels, "IEND": b""}.items():
        body = kind.encode() + data
        file += struct.pack(">I", len(data)) + body + zlib.crc32(body).to_bytes(4, "big")
    return file


def tiff(pixels: bytes, tags: dict[int, int]) -> bytes:
    """One strip. The tags are width 256, height 257, bits 258, photometric 262, orientation 274."""
    tags = {273: 8, 279: len(pixels), **tags}
    entries = b"".join(struct.pack(">HHIHH", tag, 3, 1, tags[tag], 0) for tag in sorted(tags))
    head = b"MM" + struct.pack(">HI", 42, 8 + len(pixels))
    return head + pixels + struct.pack(">H", len(tags)) + entries + bytes(4)


class TvDenoise(ProgramTest):
    program = "tv_denoise"

    def convert(self, content: bytes, name: str, *flags: object) -> bytes:
        self.solve(self.write("in", content), name, "--tol", 1e-9, *flags)
        return (self.folder / name).read_bytes()

    def test_every_form_of_a_picture_gives_the_same_answer(self) -> None:
        forms = [
            PAIR,
            b"P5\r\n2 1\r\n255\r\n\x00\xff",
            b"P5\n# made by hand\n2 1\n15\n\x00\x0f",
            b"P2\n2 1\n7\n0 7",
            png(2, 1, 8, 0, [b"\x00\xff"]),
            png(2, 1, 1, 0, [b"\x40"]),
            png(2, 1, 8, 3, [b"\x01\x00"], PLTE=b"\xff\xff\xff\x00\x00\x00"),
            png(2, 1, 8, 4, [b"\x00\x10\xff\x20"]),
        ]
        for content in forms:
            with self.subTest(content):
                written = self.convert(content, "out.pgm", "--weight", 0.2)
                self.assertEqual(written, b"P5\n2 1\n255\n" + bytes([51, 204]))

    def test_more_than_8_bits_give_16(self) -> None:
        for content in (b"P5 2 1 1000\n\x00\x00\x03\xe8", png(2, 1, 16, 0, [b"\x00\x00\xff\xff"])):
            written = self.convert(content, "out.pgm", "--weight", 0.2)
            self.assert_near(struct.unpack(">2H", written[-4:]), [13107, 52428], 2)
        self.assertIn("only 8", self.solve("in", "out.jpg")["notices"][0])

    def test_a_grey_picture_stays_grey(self) -> None:
        for name in ("out.jpg", "out.png"):
            self.convert(PAIR, name)
            self.assertEqual(self.solve(name)["channels"], 1)

    def test_a_png_is_turned_upright_with_its_transparency(self) -> None:
        exif = tiff(b"", {274: 8})
        digits = (b"Exif\0\0" + exif).hex()
        profile = f"\nexif\n{len(digits) // 2:8}\n{digits[:20]}\n{digits[20:]}\n".encode()
        upright = self.convert(png(1, 2, 8, 4, [b"\x20\x02", b"\x10\x01"]), "upright.png")
        for note in (
            {"eXIf": exif},
            {"tEXt": b"Raw profile type APP1\0" + profile},
            {"zTXt": b"Raw profile type exif\0\0" + zlib.compress(profile)},
        ):
            turned = png(2, 1, 8, 4, [b"\x10\x01\x20\x02"], **note)
            self.assertEqual(self.convert(turned, "turned.png"), upright, note)

    def test_tiff_is_read_and_written(self) -> None:
        pair = {256: 2, 257: 1, 258: 8, 262: 1}
        if "libtiff" in self.call(self.write("pair.tif", tiff(b"\x00\xff", pair))).stderr:
            self.skipTest("the build has no libtiff")
        forms: list[tuple[bytes, dict[int, int]]] = [
            (b"\x00\xff", {}),
            (b"\xff\x00", {262: 0}),
            (b"\xff\x00", {274: 2}),
            (b"\x40\x00", {258: 1}),
            (b"\x80\x00", {258: 1, 274: 3}),
            (b"\x00\x07\xff\x07", {277: 2, 338: 0}),
        ]
        for pixels, tags in forms:
            written = self.convert(tiff(pixels, pair | tags), "out.pgm", "--weight", 0)
            self.assertEqual(written[-2:], b"\x00\xff", tags)
        self.assertIn("left out", self.solve("in", "out.png")["notices"][0])
        for depth, colour, size in ((8, 0, 1), (16, 0, 2), (8, 4, 2), (8, 2, 3), (16, 6, 8)):
            original = png(2, 2, depth, colour, [bytes(range(k, k + 2 * size)) for k in (1, 99)])
            through = self.convert(original, "out.tif", "--weight", 0)
            self.assertEqual(self.convert(through, "a.png"), self.convert(original, "b.png"))
        self.assert_refused(
            [self.write("f.tif", tiff(bytes(8), pair | {258: 32, 339: 3}))], "16 bits"
        )
        inks = tiff(bytes([0, 0, 0, 255, 9, 0, 0, 0, 0, 9]), pair | {262: 5, 277: 5, 338: 2})
        self.assertEqual(self.convert(inks, "out.ppm", "--weight", 0)[-6:], bytes(3) + b"\xff" * 3)
        self.assertIn("transparency is left out", self.solve("in", "out.png")["notices"][0])
        for tags in ({262: 8, 277: 3}, {262: 2, 277: 3, 258: 4}, {277: 2, 338: 2, 258: 4}):
            other = self.write("other.tif", tiff(bytes(6), pair | tags))
            self.assert_refused([other], "save it as grey or RGB")
        self.assert_refused(
            [self.write("short.tif", tiff(bytes(2), pair | {257: 200}))], "cut short"
        )

    def test_the_json_describes_the_picture_and_the_default_weight_is_a_tenth(self) -> None:
        result = self.solve(self.write("pair.pgm", PAIR))
        self.assertEqual([result[key] for key in ("width", "height", "channels")], [2, 1, 1])
        self.assert_certifies(result, 0.09)

    def test_colours_are_coupled_unless_asked(self) -> None:
        # The jump (0.6, 0.8, 0) has length 1.
        path = self.write("pair.ppm", b"P3 2 1 10  0 0 0  6 8 0\n")
        self.assert_certifies(self.solve(path), 0.09)
        self.assert_certifies(self.solve(path, "--separate-channels"), 0.05 + 0.07)

    def test_the_l1_loss_removes_a_speck(self) -> None:
        speck = b"P5 3 3 255\n" + bytes([80, 80, 80, 80, 255, 80, 80, 80, 80])
        written = self.convert(speck, "out.pgm", "--loss", "l1", "--weight", 1)
        self.assertEqual(written[-9:], bytes([80] * 9))

    def test_each_format_reads_back_the_right_way_up(self) -> None:
        pixels = bytes(v for y in range(8) for x in range(16) for v in (12 * x, 20 * y, 90))
        original = b"P6\n16 8\n255\n" + pixels
        for name, loss in (("out.ppm", 0), ("out.PNG", 0), ("out.jpg", 6)):
            with self.subTest(name):
                written = self.convert(original, name, "--weight", 0)
                self.assert_near(self.convert(written, "back.ppm", "--weight", 0), original, loss)

    def test_a_photograph_is_turned_upright(self) -> None:
        jpeg = self.convert(
            b"P5 3 2 255\n" + bytes([0, 50, 100, 150, 200, 250]), "flat.jpg", "--weight", 0
        )
        # For each Exif orientation, the rows of stored pixels as a viewer shows them.
        shown = [
            "012 345",
            "210 543",
            "543 210",
            "345 012",
            "03 14 25",
            "30 41 52",
            "52 41 30",
            "25 14 03",
        ]
        for (orientation, rows), order in product(enumerate(shown, 1), "<>"):
            note = struct.pack(f"{order}HIHHHIHHI", 42, 8, 1, 0x112, 3, 1, orientation, 0, 0)
            exif = b"\xff\xe1\x00\x22Exif\0\0" + (b"II" if order == "<" else b"MM") + note
            written = self.convert(jpeg[:20] + exif + jpeg[20:], "out.ppm", "--weight", 0)
            self.assertEqual(int(written.split()[2]), len(rows.split()))
            self.assert_near(written[-18::3], [50 * int(k) for k in rows.replace(" ", "")], 10)

    def test_png_keeps_transparency(self) -> None:
        written = self.convert(png(1, 1, 8, 6, [b"\x01\x02\x03\x40"]), "out.png")
        # No filter changes the only pixel.
        pixels = zlib.decompressobj().decompress(written.split(b"IDAT")[1])
        self.assertEqual(pixels[1:], b"\x01\x02\x03\x40")

    def test_with_no_file_it_denoises_a_generated_picture(self) -> None:
        self.solve("--tol", 1e-2, "--output", "card.pgm")
        self.assertTrue((self.folder / "card.pgm").read_bytes().startswith(b"P5\n512 512\n"))

    def test_a_bad_picture_is_refused_with_the_cause(self) -> None:
        whole = png(16, 16, 8, 0, [bytes(range(16 * i, 16 * i + 16)) for i in range(16)])
        jpeg = self.convert(whole, "whole.jpg")
        cases = [
            (b"", "is empty"),
            (b"a,b\n1,2\n", "not a PNG"),
            (whole[:-40], "cut short"),
            (jpeg[:-10], "cut short"),
            (PAIR[:-1], "too short"),
            (PAIR + b"\x07", "more pixels"),
            (b"P2 2 1 7 0 8", "a pixel is 8"),
            (b"P2 2 1 7 0 x", '"x"'),
            (b"P2 2 1 0 0 0", "maximum value is 0"),
            (b"P5 0 1 255\n", "0 x 1"),
            (b"P5 4000000000 4000000000 255\n", "100 million"),
            (png(20_000, 20_000, 8, 0, []), "100 million"),
            (png(9_000, 9_000, 8, 0, []), "too short"),
        ]
        for content, cause in cases:
            with self.subTest(content[:40]):
                self.assert_refused([self.write("bad", content)], "bad: ", cause)

    def test_bad_usage_is_refused(self) -> None:
        path = self.write("pair.ppm", b"P3 2 1 1  0 0 0  1 1 0\n")
        self.assert_refused([path, path], "would overwrite")
        self.assert_refused([path, "out.gif"], "out.gif", ".png")
        self.assert_refused([path, "out.pgm"], "out.pgm", "colour")
        self.assert_refused([path, "--loss", "l3"], '--loss is "l3"', "l2|l1")
        self.assert_refused([path, "--weight", -1], '--weight is "-1"')
        self.assert_refused(["absent.png"], "absent.png", "No such file")
        self.assertEqual(list(self.folder.iterdir()), [path])
