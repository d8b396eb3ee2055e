import pytest

from steadyspeed.physics.carbon import cii_rating, reference_cii, required_cii
from steadyspeed_drivers.errors import UserError
from tests.reports.logbook import sail

BULKER = '[reports]\nship_type = "bulk_carrier"\ndeadweight_t = 82000'


def test_the_82000_tonne_bulk_carrier():
    assert reference_cii("bulk_carrier", 82_000) == pytest.approx(4.1672, abs=5e-5)
    assert required_cii("bulk_carrier", 82_000, 2026) == pytest.approx(3.7088, abs=5e-5)


def test_capacities_are_capped_and_banded():
    assert reference_cii("bulk_carrier", 400_000) == reference_cii("bulk_carrier", 279_000)
    assert reference_cii("lng_carrier", 120_000) == 9.827
    assert reference_cii("lng_carrier", 30_000) == pytest.approx(14779e10 * 65_000**-2.673)
    assert reference_cii("gas_carrier", 64_999) == pytest.approx(8104 * 64_999**-0.639)
    assert required_cii("tanker", 100_000, 2031) is None


def test_ratings():
    ratios = (0.85, 0.87, 0.95, 1.07, 1.19)
    assert "".join(cii_rating("bulk_carrier", 82_000, 4 * ratio, 4) for ratio in ratios) == "ABCDE"


def test_the_report_rates_only_days_that_have_both_fuel_and_distance(open_book):
    book = open_book(BULKER)
    book.load(sail(0, 48, counted=False) + sail(48, 72, counted=False, me_fuel_t=None))
    cii = book.noon("03-04").cii
    assert cii.attained == pytest.approx(27 * 3.114e6 / (82_000 * 288), abs=1e-4)
    assert (cii.required, cii.rating, cii.hours, cii.label) == (3.7088, "C", 48, "uncorrected estimate")


def test_a_type_rated_by_gross_tonnage_asks_for_it(open_book):
    with pytest.raises(UserError, match="gross_tonnage"):
        open_book('[reports]\nship_type = "cruise"\ndeadweight_t = 9000')
