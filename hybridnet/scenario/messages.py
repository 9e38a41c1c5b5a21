"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class Refusal(Code):
    """A key or a value is not accepted."""

    VALUE = "{key:input} cannot be {value:given}: it takes {takes:accepts}."
    NOT_DIGITS = "{key:input} cannot be {cell!r}: write it in plain digits, as in 1234.5."
    MISSPELT_KEY = "There is no input called {key!r}. Did you mean {nearest}?"
    UNKNOWN_KEY = "There is no input called {key!r}. `hybridnet solve --help` lists the inputs."
    NEEDS_MODE = (
        "{key} belongs to one technology: set mode to bus, brt, metro or custom, "
        "or give it a prefix, as in brt.{key}."
    )
    NEEDS_SQUARE = (
        "{key:input} cannot be {value:given} here: a thinned grid needs a uniform square city, "
        "with {needs:and at}."
    )


_ONE_A_LINE = 'Write one input a line, as in demand = 20000, size_km = 10.5 or name = "Lyon".'


class ScenarioFileError(Code):
    """A scenario file cannot be read."""

    NOT_OPENED = "{name} was not opened. {why}"
    TOO_LARGE = "The scenario file is over the limit of {most_kb} kB."
    SET_TWICE = "The scenario file sets {key} twice."
    AMBIGUOUS = "The scenario file has {written}, which is ambiguous: write {small:g} or {large}."
    BAD_VERSION = "{key} cannot be {stated!r}: it takes a whole number, at most {latest} here."
    NEWER = (
        "The scenario file has format version {stated}, from a newer hybridnet. This one reads "
        "up to version {latest}: upgrade hybridnet to open the file."
    )
    LONG_VALUE = "The scenario file has a value too long to read. " + _ONE_A_LINE
    NOT_TOML = "Line {number} of the scenario file is not valid TOML: {line} ({reason}). " + (
        _ONE_A_LINE
    )


class BatchError(Code):
    """A table of cities cannot be solved, or has a column that was not used."""

    NOT_A_FRAME = "solve_many takes a pandas DataFrame, not {kind}."
    NO_INPUTS = "The table needs columns such as {examples}."
    ONLY_MISSPELT = NO_INPUTS + " {doubts:sentences}"
    TWO_COLUMNS = (
        "The table has two columns for {key}: numbers {first} and {second}. Remove or rename one."
    )
    MISSPELT = "The column {name!r} is no input and was not used: is it {meant}?"
    NOT_USED = "The column {name!r} changes no result here, and was not used."
    POPULATION = (
        "The column {name!r} was not used: demand follows from a column demand or "
        "today_ridership_year, and not from people."
    )
    NO_CITY = "The row gives no input, such as demand or size_km, so there is no city to solve."
    DEFAULT_CITY = "The row gives no input, so it is the default city."
    DEFAULT_USED = "The row gives no {key}, so the default of {value:number} was used."
    NO_AMOUNTS = "The prices are dollars, so amounts are left out. Give the row an exchange_rate."
    MIXED_MONEY = (
        "The row has amounts in {currency}, and default prices in dollars. It needs exchange_rate."
    )
    OVER_TODAY = "No workable design fits today's fleet and budget."
    TOO_MANY_CELLS = (
        "The results have {cells:,} cells, over the limit of {most:,} for a workbook. Save them "
        "as CSV."
    )
    REPLACES_TABLE = "The results would replace the table {path}. Name another --output."
