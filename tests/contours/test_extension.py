"""A new method and a new model each need one line in their table, and no other edit."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import contours
from contours.core import geometry
from contours.core.basis import Basis
from contours.core.features import Feature
from contours.methods.account import ZoneParts, station_feature, station_lines
from contours.methods.protocol import Method
from contours.methods.table import METHODS
from contours.study.provenance import derive
from propagation.interface import Citation
from propagation.models import MODELS

REQUIRED_DB = 130


@dataclass(frozen=True)
class FreePaths:
    distance_km: np.ndarray
    frequency_ghz: float

    transmitter_horizon_deg = receiver_horizon_deg = property(lambda self: np.zeros(len(self)))
    horizon_distances_km = property(lambda self: (self.distance_km, self.distance_km))

    def __len__(self):
        return len(self.distance_km)

    def __getitem__(self, index):
        return FreePaths(self.distance_km[index], self.frequency_ghz)

    @classmethod
    def joined(cls, parts):
        return cls(np.concatenate([part.distance_km for part in parts]), parts[0].frequency_ghz)

    def loss_db(self, time_percent):
        loss_db = 92.45 + 20 * np.log10(self.frequency_ghz * self.distance_km)
        return np.repeat(loss_db[:, np.newaxis], np.size(time_percent), axis=1)

    def details(self, time_percent):
        return {"Lb": self.loss_db(50)[:, 0], "mechanism": np.full(len(self), "free space")}

    def explained(self, time_percent):
        return [("Free space", f"{self.loss_db(50)[0, 0]:.2f} dB")]


class FreeSpace:
    key, name, short_name = "free-space", "ITU-R P.525-4", "P.525"
    min_time_percent, max_time_percent, frequency_range_ghz, earth_radius_km = 0.001, 50, (0.001, 100), 8500
    citations, choices = (Citation("P.525-4", "Free space"),), ("There is no ground.",)

    def __init__(self, link):
        self.frequency_ghz = link.frequency_ghz

    def path(self, profile):
        return FreePaths(profile.distance_km[-1:], self.frequency_ghz)

    def sweep(self, radial, stride):
        points = stride if np.ndim(stride) else np.arange(stride, len(radial.height_m), stride)
        return FreePaths(points * radial.step_km, self.frequency_ghz)

    def least_loss_db(self, distance_km, time_percent):
        return FreePaths(distance_km, self.frequency_ghz).loss_db(time_percent)


class FixedLoss(Method):
    """A place fails where the median loss is under 130 dB."""

    def with_defaults(self, study):
        return derive(study, "the fixed loss", {"frequency_ghz": 26.0})

    def basis(self, study, model):
        return Basis((Citation("X.1", "A fixed loss"),), ("The median decides.",)).including(
            model.citations, model.choices
        )

    def transmitter_height_m(self, study):
        return 10.0

    def draw(self, dish):
        def reach_km(_, field):
            return field.paths.distance_km[field.paths.loss_db(50)[:, 0] < REQUIRED_DB].max()

        azimuths_deg, model = dish.radials.azimuths_deg, dish.models.model(dish.study.frequency_ghz, 10.0)
        distances_km = np.array(dish.radials.sweep(model, azimuths_deg, np.full(len(azimuths_deg), 9.0), reach_km))
        zone = Feature("coordination_zone", dish.origin.to_degrees(geometry.outline(azimuths_deg, distances_km)))
        return ZoneParts(
            dish=dish,
            title="A fixed loss",
            summary={"max_distance_km": distances_km.max()},
            lines=tuple(station_lines(dish)),
            features=(station_feature(dish), zone),
            tables={},
            warnings=(),
            reach_km=distances_km.max(),
            range_km=9.0,
        )

    def site_test(self, dish):
        return MedianLoss(dish.models.model(dish.study.frequency_ghz, 10.0))


@dataclass
class MedianLoss:
    model: FreeSpace

    def columns(self, places):
        losses_db = places.map_paths(places.sound, lambda _, radial: self.model.path(radial.path_from()).loss_db(50))
        loss_db = np.array([losses_db[site][0, 0] for site in range(len(places.rows))])
        return {"margin_db": loss_db - REQUIRED_DB, "loss_db": loss_db, "is_tested": np.ones(len(loss_db), bool)}


@pytest.fixture(autouse=True)
def listed(monkeypatch):
    monkeypatch.setitem(METHODS, "fixed-loss", FixedLoss())
    monkeypatch.setitem(MODELS, FreeSpace.key, FreeSpace)


def test_a_new_method_builds_checks_and_reports_as_itself(contour):
    flags = "--station Robledo --method fixed-loss --set model=free-space --azimuth-step 90"
    free_space_km = 10 ** ((REQUIRED_DB - 92.45) / 20) / 26
    assert contour(f"build {flags} --json").json["max_distance_km"] == pytest.approx(
        math.floor(10 * free_space_km) / 10
    )
    Path("sites.csv").write_text("lat,lon\n40.44,-4.248\n40.5,-4.248\n")
    assert list(contours.check("Robledo/study.toml", sites="sites.csv").table().verdict) == ["fail", "untested"]
    assert contour("report Robledo").status == 0
    page = Path("Robledo/report.html").read_text("utf-8")
    assert all(text in page for text in ("X.1", "P.525-4", "The median decides.", "There is no ground."))
    assert not any(text in page for text in ("SA.2142", "P.452-18", "base_station"))
    assert "cannot explain" in contour(f"explain {flags} --azimuth 0").err


def test_a_new_model_serves_sa2142(hills, tmp_path):
    weak = hills | {"model": "free-space", "base_station": {"eirp_dbm": -10}}
    row = contours.build(**weak).azimuths.iloc[0]
    assert row.distance_km == pytest.approx(10 ** ((row.required_loss_db - 92.45) / 20) / 26, abs=0.1)
    explanation = contours.explain(**weak, azimuth_deg=0)
    assert explanation.write(tmp_path) and "P.452" not in repr(explanation)
