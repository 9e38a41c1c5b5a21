"""A redesign as one thing that can be saved, opened and published."""

from hybridnet.city.project.contents import Project
from hybridnet.city.project.file import SUFFIX, in_memory, is_project, project_bytes, read_project
from hybridnet.city.project.published import gives_sources, published_names, published_project

__all__ = [
    "SUFFIX",
    "Project",
    "gives_sources",
    "in_memory",
    "is_project",
    "project_bytes",
    "published_names",
    "published_project",
    "read_project",
]
