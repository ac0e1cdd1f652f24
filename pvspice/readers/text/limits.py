"""How much a reader will take. All are far above real use; docs/inputs.md lists them."""

MAX_FILE_BYTES = 200_000_000
MAX_DOCUMENT_BYTES = 50_000_000  # JSON, TOML, PAN and curve files, which are held whole
MAX_UNPACKED_BYTES = 400_000_000  # of an xlsx
MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELL_CHARACTERS = 2_000  # a longer cell is never taken for a label or a number
MAX_NESTING = 32
MAX_EXTRA_ROWS = 500  # of one datasheet
MAX_IMAGE_PIXELS = 25_000_000
MAX_PRINTED_LINES = 3_000  # of a sheet's text that are searched for its table
MAX_PDF_PAGES = 40
MAX_PDF_SECONDS = 20.0  # for its text, and again for each picture of a page
MAX_PAGE_PIECES = 3_000  # runs of text on one page
MAX_OCR_PAGES = 4
