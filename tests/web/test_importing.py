"""Checking and correcting how tables are read."""

from playwright.sync_api import expect

from tests.web.orders import choose_files, document_of, drop_files, press

STOOLS = "Item,Qty,Step,Workstation,Time (min),Batch Size,<i>Note</i>\nStool,20,1,Saw,40,5,<img src=x>\n"


def accept(page, server):
    """Return the document of the instance that the page stores."""
    page.get_by_role("button", name="Continue").click()
    page.wait_for_url("**/instances/*")
    return document_of(server, {"instance_id": page.url.rpartition("/")[2]})


def test_a_question_is_answered_and_a_column_changed_and_both_are_saved_as_a_mapping(page, server):
    """Forty hours for five stools are eight for one."""
    page.goto("/#/new")
    choose_files(page, {"stools.csv": STOOLS.encode()})
    expect(page.get_by_role("region", name="A question")).to_contain_text("Batch Size")
    expect(page.get_by_role("button", name="Continue")).to_be_disabled()
    expect(page.get_by_role("table").locator("tbody tr").first).to_have_text("Stool201Saw405<img src=x>")
    page.get_by_role("button", name="The time is for").click()
    expect(page.get_by_label("Meaning of Batch Size")).to_have_value("base_quantity")
    page.get_by_label("Unit of Time (min)").focus()
    page.keyboard.press("ArrowDown")
    expect(page.get_by_text("times in hours")).to_be_visible()
    expect(page.get_by_label("Unit of Time (min)")).to_be_focused()
    expect(page.locator("main")).not_to_contain_text('"columns"')
    page.get_by_label("Save as").fill("Stools & co")
    first = accept(page, server)["shop"]
    assert (first["time_unit"], first["job_types"][0]["operations"][0]["times"]) == ("h", {"Saw": 8})

    page.goto("/#/new")
    choose_files(page, {"next week.csv": STOOLS.replace("Stool", "Chair").encode()})
    expect(page.get_by_text("times in hours")).to_be_visible()
    expect(page.get_by_label("Saved mapping")).to_have_value("Stools & co")
    page.get_by_label("Saved mapping").select_option(label="None")
    expect(page.get_by_role("region", name="A question")).to_be_visible()


def test_files_are_added_one_by_one_and_the_start_that_is_shown_is_stored(page, server):
    def shown_start():
        expect(page.locator("[aria-busy=true]")).to_have_count(0)
        return "T".join(each.input_value() for each in page.get_by_label("The plan starts").all())

    def import_both():
        page.goto("/#/new")
        choose_files(page, {"routing.csv": b"Product,Step,Machine,Time (min)\nDoor,1,Saw,10\n"})
        expect(page.get_by_role("button", name="Continue")).to_be_enabled()
        drop_files(page, {"orders.csv": "Order,Product,Quantity,Due\nSO-1,Door,3,03/04/2021\n"})
        page.get_by_role("button", name="Day first").click()  # the second time too: no choice outlasts an import
        expect(page.get_by_role("button", name="Continue")).to_be_enabled()

    import_both()
    expect(page.get_by_label("Time zone")).to_have_value("America/Denver")
    in_denver = shown_start()
    page.get_by_label("Time zone").fill("Europe/Berlin")
    page.keyboard.press("Enter")
    in_berlin = shown_start()
    assert in_denver != in_berlin == accept(page, server)["start"][:16]

    import_both()
    page.get_by_label("The plan starts, time of day").fill("")
    page.get_by_label("The plan starts", exact=True).fill("2021-03-29")
    document = accept(page, server)

    assert (document["start"][:16], document["shop"]["time_zone"]) == ("2021-03-29T00:00", "Europe/Berlin")
    assert document["orders"] == [{"name": "SO-1", "job_type": "Door", "quantity": 3, "due": "2021-04-03"}]


def test_the_template_and_an_instance_come_as_workbooks_that_import(page, server):
    def download(label):
        with page.expect_download() as started:
            page.get_by_role("button", name=label).click()
        return started.value.path().read_bytes()

    page.goto("/#/new")
    choose_files(page, {"template.xlsx": download("template workbook")})
    expect(page.get_by_label("Time zone", exact=True)).to_be_visible()
    expect(page.get_by_role("region", name="Warnings")).to_be_hidden()
    accept(page, server)
    page.get_by_label("Quantity of").first.fill("77")
    changed = server.client.post("/v1/imports", content=download("Download as a workbook")).json()

    assert changed["orders"][0]["quantity"] == 77


def test_columns_keep_their_controls_and_a_machine_is_looked_up_in_another_table(page, server):
    page.goto("/#/new")
    choose_files(page, {"a.csv": b"Zq,Step,Kx,Yv\nDoor,1,k2,10\nDoor,2,k1,20\n"})
    for title, role in (("Zq", "job_type"), ("Yv", "time"), ("Zq", "ignore"), ("Zq", "job_type")):
        page.get_by_label(f"Meaning of {title}").select_option(role)
        expect(page.locator("[aria-busy=true]")).to_have_count(0)
        expect(page.get_by_label(f"Meaning of {title}")).to_have_value(role)

    drop_files(page, {"b.csv": 'Wj,"It\'s ""called"""\nk1,Booth\nk2,Saw\n'})
    press(page, "Look up in another table…")
    expect(page.get_by_label("Where this table's")).to_have_value("2")
    press(page, "Look up")
    joined = page.get_by_role("region", name="routing query")
    joined.get_by_label("Meaning of It's").select_option("machine")
    joined.get_by_label("Meaning of Kx").select_option("ignore")

    steps = accept(page, server)["shop"]["job_types"][0]["operations"]
    assert [step["times"] for step in steps] == [{"Saw": 10}, {"Booth": 20}]
