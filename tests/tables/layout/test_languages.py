"""Headings and dates in other languages, and dates that come in parts or as weekdays."""

import unicodedata

import pytest

import flexstaff
from flexstaff.errors import InputError
from flexstaff.planning.cases import prepare
from flexstaff.scenarios.resolving import resolve
from tests.tables.views import column, noted, times


def without_accents(text):
    return unicodedata.normalize("NFKD", text.replace("ı", "i")).encode("ascii", "ignore").decode()


@pytest.mark.parametrize("spelling", [str, without_accents, str.upper, lambda text: unicodedata.normalize("NFD", text)])
@pytest.mark.parametrize(
    ("headings", "date"),
    [
        (
            "Día;Franja horaria;Llamadas atendidas;Nº de llamadas recibidas;Tiempo medio de operación",
            "miércoles, 18 de febrero de 2026",
        ),
        (
            "Data;Horário;Atendidas;Ligações oferecidas;Tempo médio de atendimento",
            "quarta-feira, 18 de fevereiro de 2026",
        ),
        ("Jour;Tranche horaire;Appels traités;Appels présentés;Durée moyenne de traitement", "mer. 18 févr. 2026"),
        ("Datum;Uhrzeit;Angenommen;Anzahl Anrufe;Mittlere Bearbeitungszeit", "Mittwoch, 18. Februar 2026"),
        ("Dag;Tijdstip;Beantwoord;Aantal gesprekken;Gem. afhandeltijd", "wo 18 februari 2026"),
        ("Giorno;Fascia oraria;Risposte;Chiamate in entrata;Durata media", "mercoledì 18 febbraio 2026"),
        ("Tarih;Saat Aralığı;Cevaplanan Çağrı;Gelen Çağrı Sayısı;Ortalama İşlem Süresi (sn)", "18 Şubat 2026 Çarşamba"),
    ],
)
def test_a_report_in_another_language(read, headings, date, spelling):
    table = read(spelling(f"{headings}\n{date};09:00;8;10;240\n{date};09:30;9;12;255"))
    assert times(table) == ["2026-02-18 09:00", "2026-02-18 09:30"]
    assert (column(table), column(table, "handle_time"), table.notes) == ([10, 12], [240, 255], ())


def test_a_telephone_number_is_no_number_of_calls(read):
    text = "Fecha y hora;Nombre;Número de llamada;Duración / 2026-02-18 09:01:07;Caller 1;5550100;60"
    assert column(read(text + " / 2026-02-18 09:12:44;Caller 2;5550101;80")) == [2]


def test_the_only_column_that_can_be_the_calls(read, refusal):
    table = read("time,Połączenia,AHT,SL % / 09:00,5,200,80 / 09:30,7,210,90")
    assert column(table) == [5, 7] and noted(table, '"Połączenia" is taken')
    assert "`calls_column=" in refusal("time,Occupancy / 09:00,85 / 09:30,70")


@pytest.mark.parametrize("month", ["März", "Maerz", "3", "03", "2026-03", "Mar 2026"])
def test_a_month_and_a_day_in_columns_of_their_own(read, month):
    table = read(f"Monat,Tag,Zeit,Anrufe / {month},2,09:00,5 / ,2,09:30,6 / {month},4,09:00,7", year=2026)
    assert times(table) == ["2026-03-02 09:00", "2026-03-02 09:30", "2026-03-04 09:00"]


def planned(saved, text, **demand):
    demand = {"file": saved(text), "cv": 0, "date": "2026-04-14", "days": 7} | demand
    service = {"handle_time": "4min", "level": 0.8, "within": "20s"}
    return prepare(
        resolve(flexstaff.load_instance({"demand": demand, "service": service, "staff": {"wage": 20}})), is_given=True
    ).period


@pytest.mark.parametrize(
    "text",
    [
        "Hora;Lun;Mar;Sáb;Dom;Total / 09:00;1;3;5;;9 / 10:00;2;4;;;6",
        "Tijd,ma,di,za / 09:00,1,3,5 / 10:00,2,4,gesloten",
        ",09:00,10:00 / Monday,1,2 / Tuesday,3,4 / Saturday,5,",
        "Weekday,Time,Calls / Mon,09:00,1 / Mon,10:00,2 / Tue,09:00,3 / Tue,10:00,4 / Sat,09:00,5",
    ],
)
def test_calls_by_weekday_fall_on_the_days_that_are_planned(saved, text):
    period = planned(saved, text)
    assert period.mean_calls.tolist() == [3, 4, 5, 1, 2]
    assert [date[-2:] for date in period.timeline.dates] == ["14", "14", "18", "20", "20"]


def test_a_weekdays_night_runs_into_the_next_morning(saved):
    period = planned(saved, "Time,Sun,Mon / 23:00,1,3 / 00:00,2,4", date="2026-04-12", days=2)
    assert (period.mean_calls.tolist(), period.timeline.sizes) == ([1, 2, 3, 4], (2, 2))


def test_weekdays_are_no_history_and_need_a_date(saved):
    text = "Time,Mon,Tue / 09:00,1,3 / 10:00,2,4"
    assert flexstaff.read(saved(text))["time"].tolist() == ["Mon 09:00", "Mon 10:00", "Tue 09:00", "Tue 10:00"]
    with pytest.raises(InputError, match=r"demand\.date"):
        planned(saved, text, date=None, days=None)
    with pytest.raises(InputError, match="no column of calls"):
        flexstaff.forecast(saved(text), date="2026-04-14")
