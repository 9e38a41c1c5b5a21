"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class FileError(Code):
    """The whole file is refused."""

    NOT_TEXT = "The {what} file is {kind}, not plain text."
    UNUSABLE = "Cannot use {path}: {reason}."
    OUTPUT_FAILED = "Cannot write the output: {reason}."
    UNWRITABLE = "Cannot write {path}: {reason}."
    EMPTY = "The {what} file is empty."
    TOO_LARGE = "The {what} file is over the limit of {most_mb} MB."
    TOO_MANY_ROWS = "The {what} file has more than the limit of {most:,} rows."
    TOO_MANY_COLUMNS = "The {what} file has more than the limit of {most} columns."
    NO_HEADER = (
        "The {what} file needs a header row with columns such as {needs}, within its first "
        "{within} rows."
    )
    WRONG_HEADER = NO_HEADER + " It has: {seen}."
    NO_ROWS = "The {what} file has a header, but no rows under it."
    OPEN_QUOTE = (
        'Row {row} of the {what} file has a quotation mark (") that is never closed, or a cell of '
        "over {most:,} characters."
    )
    DAMAGED_WORKBOOK = "The {what} file is a damaged workbook. Save it again, as xlsx or CSV."
    NOT_A_WORKBOOK = (
        "The {what} file is a zip archive, but no xlsx workbook. Save it as xlsx or CSV."
    )
    LARGE_SHEET = (
        "A sheet of the {what} file reaches to column {column} and row {row:,}, over the limit of "
        "{most:,} cells. Delete stray cells, or save it as CSV."
    )


_FORMATS = "GeoJSON, a zipped shapefile, GeoPackage, KML, KMZ, TopoJSON, Esri JSON, CSV or xlsx"


_STATE = (
    "Give its EPSG code, such as EPSG:3035, as the file's coordinate system (--crs on the command "
    "line), or export it as longitude and latitude."
)


class LayerError(Code):
    """The file is refused."""

    TOO_LARGE = (
        "The {what} file holds more than the limit of {most_mb:,} MB for its format. Cut it to the "
        "city, or leave out columns that are not needed."
    )
    TOO_MANY_FEATURES = (
        "The {what} file has {count:,} features, and the limit is {most:,}. Cut it to the city."
    )
    TOO_MANY_VERTICES = (
        "The {what} file has {count:,} vertices, and the limit is {most:,}. Simplify it: a "
        "tolerance of 10 m loses nothing that a plan needs."
    )
    OTHER_FORMAT = "The {what} file is {kind}, which cannot be used here. Save it as " + (
        _FORMATS + "."
    )
    RASTER = (
        "The {what} file is a GeoTIFF raster. Cut it to the city and save its cells as a table, "
        "for example with gdal_translate -of XYZ -co ADD_HEADER_LINE=YES -co COLUMN_SEPARATOR=,"
    )
    DAMAGED = "The {what} file is {kind} that is damaged or cut short. Download or save it again."
    NOTHING_PACKED = "The {what} file is an archive with no map or table in it. It needs " + (
        _FORMATS + "."
    )
    FEED = "The {what} file is a GTFS feed, not a map or a table."
    LONE_SHAPEFILE = (
        "The {what} file is only part of a shapefile. Put its .shp, .shx, .dbf and .prj files in "
        "one zip archive."
    )
    NOT_JSON = (
        "The {what} file is not GeoJSON: it stops being valid JSON at line {line}, column {column}."
    )
    NOT_GEOJSON = (
        "The {what} file is JSON but not GeoJSON: it should hold a FeatureCollection, a Feature or "
        "a geometry."
    )
    BROKEN_GEOMETRY = (
        "The {what} file has a broken geometry. Each needs a type, such as Polygon, and its "
        "coordinates as pairs of numbers, longitude first."
    )
    NO_GEOMETRY = "The {what} file has no geometry in it."
    ONLY_LINKS = (
        "The {what} file is KML that only links to a map elsewhere, and links are not followed. "
        "Export the map itself, without the network link."
    )
    NO_COORDINATES = (
        "The {what} file is a table without coordinates. It needs the columns lon and lat, x and "
        "y, or WKT. It has: {seen}."
    )
    NOT_FINITE = "The {what} file has a coordinate that is not a finite number."
    WHICH_LAYER = (
        "The {what} file has several layers. Choose {layers:or} (--layer on the command line)."
    )
    NO_SUCH_LAYER = "The {what} file has no layer called {layer!r}. It has {layers:and}."
    BAD_ROW = "Row {row} of the {what} file: {fault}"
    ONLY_TOTAL = "The {what} file has a header and a total, but no other rows."
    BAD_COORDINATE = "{record} has {cell!r} under {column}. It needs a number, such as -51.2177."
    BAD_WKT = "{record} has {cell!r} under {column}. It needs WKT, such as POINT (2.17 41.39)."
    SWAPPED = (
        "The {what} file seems to have latitude and longitude swapped: no city lies at ({x:.8g}, "
        "{y:.8g}). Longitude comes first."
    )
    NO_CRS = (
        "The {what} file has projected coordinates, such as ({x:.8g}, {y:.8g}), and does not state "
        "their coordinate reference system (CRS). " + _STATE
    )
    UNKNOWN_CRS = (
        "The coordinate reference system (CRS) of the {what} file is not known: {crs}. " + _STATE
    )
    WRONG_CRS = (
        "The {what} file is said to be in {crs}, but its coordinates, such as ({x:.8g}, {y:.8g}), "
        "are projected in another system. " + _STATE
    )
    UNKNOWN_ENCODING = (
        "The {what} file cannot be read in the encoding {encoding!r}. Give one such as cp1250, "
        "cp1251 or shift_jis."
    )
    UNREADABLE = "Cannot read {path}: {reason}."


class LayerNote(Code):
    """The file is read, with something that its user should know."""

    CUT_SHORT = (
        "The {what} file is an incomplete download: the server that made it stopped after "
        "{count:,} {count:feature|features}. Part of the city is probably missing."
    )
    ONLY_FIT = "Of the layers in the {what} file, only {layer} fits, so that one was read."
    UNPLACED = (
        "Left out of the {what} file for having no coordinates: {count:,}, the first being {unit} "
        "{first}."
    )
    TOTAL_ROW = "The last row of the {what} file is a total, and was not counted again."
    OWN_CRS = "The {what} file states that it is in {own}, which was used instead of {given}."
    ENCODING = (
        "The {what} file is not in UTF-8, and was read as {encoding}. If its names look wrong, "
        "give its encoding (--encoding on the command line)."
    )
