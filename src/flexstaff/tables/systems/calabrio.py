"""Calabrio WFM, formerly Teleopti: its file of queue data, which has no headings, and its table of the same."""

from flexstaff.tables.systems.system import System

QUEUE_DATA = System(
    "Calabrio's queue data",
    marks=("offd_direct_call_cnt",),
    order="interval date time queue queue_name offd_direct_call_cnt overflow_in_call_cnt aband_call_cnt "
    "overflow_out_call_cnt answ_call_cnt queued_and_answ_call_dur queued_and_aband_call_dur talking_call_dur "
    "wrap_up_dur queued_answ_longest_que_dur queued_aband_longest_que_dur avg_avail_member_cnt ans_servicelevel_cnt "
    "wait_dur aband_short_call_cnt aband_within_sl_cnt",
    cells={
        "interval": "5|10|15|20|30|60",
        "date": r"\d{8}|\d{4}-\d\d-\d\d",
        "time": r"\d\d?:\d\d",
        "aband_within_sl_cnt": r"\d+",
    },
    roles={
        "queue": "queue_name queue",
        "calls": "offd_direct_call_cnt",
        "answered": "answ_call_cnt",
        "total_talk": "talking_call_dur",
        "total_wrap": "wrap_up_dur",
    },
    is_log=False,
    caveats={"overflow_in_call_cnt": "calls that overflowed from other queues are not counted here."},
)
