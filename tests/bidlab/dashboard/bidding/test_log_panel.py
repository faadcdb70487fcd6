from streamlit.testing.v1 import AppTest

from simulators.files.input_file import InputFile
from simulators.logs import LogOptions, read_log


def page():
    import streamlit as st

    from bidlab.dashboard.bidding.log_panel import log_panel

    st.session_state.answer = log_panel(*st.session_state.given)


def opened(text, target_cpa=None, defaults=None):
    app = AppTest.from_function(page, default_timeout=60)
    file = text if isinstance(text, InputFile) else InputFile("log.csv", text.encode())
    app.session_state.given = (file, target_cpa, defaults)
    assert not app.run().exception
    return app


def control(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def test_the_options_on_show_repeat_the_log_and_it_is_read_once():
    app = opened("time,payprice,pctr,click\n2024-01-02,3,0.5,1\n2024-01-01,4,0.25,0\n", target_cpa=8.0)
    options, log = app.session_state.answer
    again = read_log(app.session_state.given[0], options, 8.0)
    assert log.value.tolist() == again.value.tolist() == [2, 4]
    assert len(app.get("plotly_chart")) == 3
    assert app.run().session_state.answer[1] is log


def test_a_question_is_answered_with_the_control_that_it_names():
    app = opened("value;payprice;market price\n1,234;2;3\n")
    assert app.session_state.answer is None
    assert "Choose the price column" in app.error[0].value
    assert app.expander[0].proto.expanded
    control(app.selectbox, "Price column").set_value(2).run()
    assert "Choose the decimal mark" in app.error[0].value
    assert "decimal point or" not in app.error[0].value
    control(app.selectbox, "Decimal mark").set_value("comma").run()
    options, log = app.session_state.answer
    assert (options.price_column, log.value[0], log.price[0]) == ("market price", 1.234, 3)


def test_the_suggested_worth_follows_the_unit_until_one_is_typed():
    app = opened("price,pctr\n100,0.5\n")
    assert app.session_state.answer[0].value_per_event == 120
    assert any("Bidlab chose" in caption.value for caption in app.caption)
    control(app.selectbox, "Price unit").set_value("cpm").run()
    assert app.session_state.answer[0].value_per_event == 0.12
    control(app.number_input, "Value per event").set_value(5.0).run()
    control(app.selectbox, "Price unit").set_value("each").run()
    assert app.session_state.answer[1].value.tolist() == [2.5]


def test_a_scenario_sets_the_controls():
    defaults = LogOptions(price_column=2, value_per_impression=7, separator=":", skip_bad_rows=True)
    options, log = opened("1:2\n1:-3\n", defaults=defaults).session_state.answer
    assert (log.value.tolist(), log.price.tolist(), log.skipped) == ([7], [2], 1)
    assert options.price_column == 2


def test_a_cell_in_a_message_is_not_markdown():
    app = opened("value,price\n1,2\n1,**[x](y)**\n")
    assert r"\*\*\[x\]\(y\)\*\*" in app.error[0].value


def repeats(app, target_cpa=None):
    """Whether the options on show give the same log on the command line."""
    options, log = app.session_state.answer
    return read_log(app.session_state.given[0], options, target_cpa).value.tolist() == log.value.tolist()


def test_an_advertiser_is_chosen_with_a_control():
    app = opened(
        "advertiserNumber,CPAConstraint,pValue,leastWinningCost\n1,10,0.5,4\n2,20,0.5,9\n2,20,0.25,3\n"
    )
    assert "2 advertisers" in app.error[0].value
    assert "where" not in app.error[0].value
    control(app.multiselect, "Advertiser").set_value(["2"]).run()
    options, log = app.session_state.answer
    assert (options.where, log.value.tolist()) == (("advertiserNumber=2",), [10, 5])
    assert "Each row is one auction" in app.markdown[0].value
    assert repeats(app)


def test_a_report_is_called_one_and_a_control_overrules_it():
    app = opened("Keyword,Impressions,Clicks,CTR,Cost\na,400,20,5%,3\nb,100,2,2%,1\n")
    assert "total of many impressions" in app.markdown[0].value
    options, log = app.session_state.answer
    assert (log.auctions, options.value_per_event) == (500, 0.11)
    assert repeats(app)
    control(app.selectbox, "Count column").set_value(-1).run()
    assert app.session_state.answer[1].auctions == 2
    assert repeats(app)


def test_several_uploads_are_joined():
    bids = InputFile("bids.csv", b"auction_id,bid,value\n1,4,5\n2,4,5\n")
    wins = InputFile("wins.csv", b"auction_id,paid_micros\n2,3000000\n")
    app = opened(InputFile("bids.csv", parts=(bids, wins)))
    options, log = app.session_state.answer
    assert (options.also, log.price.tolist(), len(app.dataframe)) == (("wins.csv",), [float("inf"), 3], 2)
    assert repeats(app)


def test_a_scenario_sets_the_controls_for_the_rows():
    defaults = LogOptions(
        where=["campaign=a", "site=x"], lost_prices="model", won_column="w", time_unit="hours"
    )
    text = "campaign,site,t,w,price,value\na,x,1,1,1,2\na,x,2,0,0,2\na,y,3,1,1,2\nb,x,4,1,1,2\n"
    options, log = opened(text, defaults=defaults).session_state.answer
    assert (set(options.where), options.lost_prices, options.time_unit) == (
        set(defaults.where),
        "model",
        "hours",
    )
    assert log.price.tolist() == [1, float("inf")]


def test_a_log_that_hides_prices_offers_the_estimate_that_its_warning_names():
    app = opened("campaign,value,bid,price\na,2,1,0.5\nb,2,1,\n")
    pooled, lost = (own.value.replace("\\", "") for own in app.warning)
    assert "Split a budget" in pooled and "tick “Estimate the hidden prices”" in lost
    control(app.checkbox, "Estimate the hidden prices").check().run()
    assert app.session_state.answer[0].lost_prices == "model" and len(app.warning) == 1
    assert [own.label for own in opened("value,price\n1,2\n").checkbox] == ["Skip bad rows"]
