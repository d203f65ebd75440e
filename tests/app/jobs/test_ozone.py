def test_ozone_stops_where_r_does(service, shared_data):
    response = service.client.post(
        "/v1/models/ozone-as-in-r/versions?target=Ozone&smoother=kernel&wait=60",
        content=(shared_data / "ozone.csv").read_bytes(),
    )
    summary = response.json()["summary"]
    assert (summary["iterations"], round(summary["df"], 1)) == (64, 20.4)
