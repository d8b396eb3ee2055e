"""What is said of an instrument that is not believed."""

from msgspec import Struct

DOUBTED = "doubted"  # the key in a sample, the field of a period, and the cause of their alerts
INACCURATE = "inaccurate"  # the cause of an alert that follows from the stored periods

GPS, LOG, GYRO, TIME, METER, TOTALISER = "gps", "log", "gyro", "time", "meter", "totaliser"
FIRST_GPS = "first_receiver"  # while another stands in, so that nothing is left out
POSITION = "position"  # GPS is believed again without having jumped back, so it may be out for good; raises no alert

INTERVAL_SDS = 1.645  # either side of a correction, to hold the truth 9 times in 10

MESSAGES = {
    GPS: "GPS is doubted: its position, speed or course does not fit the ship's motion, as in spoofing. "
    "Fix the position by other means. Until it agrees again, the current is unknown and any distance is by the log.",
    FIRST_GPS: "The first GPS among the sources is doubted: it does not fit the ship's motion, and another one does. "
    "Check which of them the bridge is navigating by. The other stands in here until they agree again.",
    LOG: "The speed log is doubted: it disagrees with GPS by more than any current. "
    "Check its transducer. Speed over the ground stands in until it agrees again.",
    GYRO: "The gyro compass is doubted: its heading is far from the course that GPS gives at the log's speed. "
    "Check it against another compass; if it is right, GPS is being led astray. "
    "Course over the ground stands in until it agrees again.",
    TIME: "GPS time is doubted: the computer's clocks contradict it, as in spoofing. "
    "Records keep the time they had. If GPS is right, set the computer's clock to it.",
    METER: "The fuel meter is doubted: it reads more than any engine burns. "
    "Check its registers, scale and unit. Its figures are left out.",
    TOTALISER: "A fuel meter's total is doubted: it stands still while its rate shows flow. "
    "Check that the totaliser is running. Reports use the rate.",
}

# What goes from a sample with each instrument.
QUANTITIES = {
    GPS: (
        *("lat_deg", "lon_deg", "position_source", "sog_kn", "cog_deg", "current_kn", "distance_nm"),
        *("true_wind_kn", "true_wind_dir_deg", "true_wind_angle_deg", "bow_wind_kn", "beaufort"),  # worked out by it
    ),
    LOG: ("stw_kn", "log_total_nm", "current_kn", "water_distance_nm"),
    GYRO: ("heading_deg",),
    METER: ("me_fuel_kg_h", "me_fuel_t", "me_fuel_total_kg", "me_total_since"),
}


def named(*instruments: str | None) -> str:
    """Names, or texts of several, as one text."""
    return " ".join(sorted({name for text in instruments if text for name in text.split()}))


class Doubt(Struct, frozen=True):
    since: float
    message: str
    percent: float | None = None  # how much too high it reads
