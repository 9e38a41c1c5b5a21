"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class ProjectError(Code):
    """Why a project cannot be saved or opened."""

    NOT_A_PROJECT = "This is not a hybridnet project file."
    LACKS = "This project file is damaged: it lacks its {member}. Open an earlier copy."
    BAD_VALUE = "This project file is damaged: its {key} cannot be read. Open an earlier copy."
    BAD_PART = "A file inside this project cannot be read. {problem}"
    NEWER = (
        "This project was saved by a newer hybridnet, in format {stated}. This one reads formats "
        "up to {latest}: upgrade hybridnet to open it."
    )
    TOO_LARGE = (
        "This project holds {size_mb:,.0f} MB, and the most is {most_mb:,} MB. Cut its feed or "
        "its population file down to the city."
    )
    TOO_MANY = (
        "This project holds {count:,} figures, and the most is {most:,}. Remove some of its plans."
    )
    NOT_PUBLISHED = "No project called {name!r} is published here."
    NO_ALTERNATIVES = "This project has no alternative yet. Search for one first."
    NO_SUCH_PLAN = "There is no plan called {name!r} to write the pack on. Choose {names:or}."
    ALREADY_SOLVED = (
        "A project file has its own city, inputs and plans, so {given:and} cannot be given with "
        "it. Start from the feed to search again."
    )
