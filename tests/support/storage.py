"""Where one service keeps its state, and a look at its files from outside."""

from pathlib import Path

from obstore.store import LocalStore, from_url

from app.registry import Registry
from app.registry.database import Database
from app.settings import Settings


class Storage:
    """SQLite and a folder in `data_dir`, unless `urls` has a `database_url` or a `store_url`."""

    def __init__(self, data_dir, **urls):
        self.data_dir = Path(data_dir)
        self.urls = urls

    def settings(self, **others):
        urls = {"database_url": None, "store_url": None} | self.urls
        return Settings(data_dir=self.data_dir, **urls, **others)

    def registry(self, **settings):
        return Registry(self.settings(**settings))

    def database(self):
        return Database(self.settings())

    @property
    def objects(self):
        if url := self.urls.get("store_url"):
            return from_url(url)
        return LocalStore(self.data_dir / "store", mkdir=True)

    def files(self, version=None):
        """The keys of one version's files, or of every version's."""
        found = self.objects.list(version and version.id).collect()
        return sorted(file["path"] for file in found if not file["path"].startswith("service/"))
