"""Checking and correcting how tables are read."""

from playwright.sync_api import expect

from tests.web.orders import choose_files, document_of

STOOLS = "Item,Qty,Step,Workstation,Time (min),Batch Size,<i>Note</i>\nStool,20,1,Saw,40,5,<img src=x>\n"


def accept(page, server):
    """Return the document of the instance that the page stores."""
    page.get_by_role("button", name="Continue").click()
    page.wait_for_url("**/instances/*")
    return document_of(server, {"instance_id": page.url.rpartition("/")[2]})


def test_a_question_is_answered_and_a_column_changed_and_both_are_remembered(page, server):
    """Forty hours for five stools are eight for one."""
    page.goto("/")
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
    first = accept(page, server)["shop"]
    assert (first["time_unit"], first["job_types"][0]["operations"][0]["times"]) == ("h", {"Saw": 8})

    page.goto("/")
    choose_files(page, {"next week.csv": STOOLS.replace("Stool", "Chair").encode()})
    expect(page.get_by_text("times in hours")).to_be_visible()
    page.get_by_role("button", name="Forget them").click()
    expect(page.get_by_role("region", name="A question")).to_be_visible()


def test_several_files_are_one_import_with_a_start_and_a_time_zone(page, server):
    page.goto("/")
    routing = b"Product,Step,Machine,Time (min)\nDoor,1,Saw,10\n"
    choose_files(page, {"routing.csv": routing, "orders.csv": b"Order,Product,Quantity,Due\nSO-1,Door,3,03/04/2021\n"})
    page.get_by_role("button", name="Day first").click()
    expect(page.get_by_label("Time zone")).to_have_value("America/Denver")
    page.get_by_label("Time zone").fill("Europe/Berlin")
    page.get_by_label("The plan starts").fill("2021-03-29T06:00")
    document = accept(page, server)

    assert (document["start"][:16], document["shop"]["time_zone"]) == ("2021-03-29T06:00", "Europe/Berlin")
    assert document["orders"] == [{"name": "SO-1", "job_type": "Door", "quantity": 3, "due": "2021-04-03"}]


def test_the_template_and_an_instance_come_as_workbooks_that_import(page, server):
    def download(label):
        with page.expect_download() as started:
            page.get_by_role("button", name=label).click()
        return started.value.path().read_bytes()

    page.goto("/")
    choose_files(page, {"template.xlsx": download("template workbook")})
    expect(page.get_by_label("Time zone", exact=True)).to_be_visible()
    expect(page.get_by_role("region", name="Warnings")).to_be_hidden()
    accept(page, server)
    page.get_by_label("Quantity of").first.fill("77")
    changed = server.client.post("/v1/imports", content=download("Download as a workbook")).json()

    assert changed["orders"][0]["quantity"] == 77
