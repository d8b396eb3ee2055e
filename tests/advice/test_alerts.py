from steadyspeed.advice.alerts import AlertBoard
from steadyspeed.payloads.curve import Economy
from steadyspeed.settings.ship import Alerts
from tests.support.ship import START


def sail(speeds_by_minute, board=None, **economy):
    board = board or AlertBoard(Alerts())
    for minute, speed_kn in enumerate(speeds_by_minute):
        fields = {"quality": "learned", "speed_kn": 12, "low_kn": 11.7, "high_kn": 12.3, "present_speed_kn": speed_kn}
        board.review_speed(Economy(time="", valid_seconds=1, **fields | economy), True, START + 60 * minute)
    return [(change.event, (change.time - START) / 60) for change in board.changes]


def test_a_speed_alert_needs_an_hour_and_does_not_chatter_at_its_margin():
    assert sail([13.5] * 50 + [12] + [13.5] * 50) == []
    assert sail([13.5] * 70 + [12.9, 13.1] * 50 + [12.2] * 20) == [("raised", 60), ("cleared", 180)]


def test_no_speed_alert_rests_on_a_guess():
    assert sail([13.5] * 100, prices_assumed=True) == []
    assert sail([13.5] * 100, low_kn=10, high_kn=14) == []


def test_a_speed_alert_says_when_its_curve_is_assumed():
    for quality in ("learned", "assumed"):
        sail([14] * 70, board := AlertBoard(Alerts()), quality=quality)
        assert ("mostly assumed" in board.changes[0].alert.message) == (quality == "assumed")


def test_an_alert_is_the_same_one_after_a_restart():
    board = AlertBoard(Alerts())
    sail([14] * 70, board)
    restarted = AlertBoard(Alerts(), board.active.values())
    assert sail([14] * 70, restarted) == []
    assert restarted.active == board.active


def test_a_sensor_alert_waits_out_a_dropout_and_a_flicker_of_recovery():
    board = AlertBoard(Alerts())
    for second, failed in enumerate([1] * 30 + [0] + [1] * 100 + [0] * 3 + [1] * 20 + [0] * 20):
        board.review_sensors({"log": "log: silent"} if failed else {}, START + second)
    assert [(change.event, change.time - START) for change in board.changes] == [("raised", 91), ("cleared", 164)]


def test_a_clock_step_is_no_persistence():
    board = AlertBoard(Alerts())
    board.review_sensors({"log": "log: silent"}, START)
    board.clock_stepped(86400)
    board.review_sensors({"log": "log: silent"}, START + 86401)
    assert board.changes == []
