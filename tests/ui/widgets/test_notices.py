def test_a_message_shows_only_while_it_covers_the_content(qtbot):
    from regdesk.ui.widgets.basics import Label
    from regdesk.ui.widgets.notices import Covered

    content = Label("Four intervals were not checked")
    view = Covered(content)
    qtbot.addWidget(view)
    view.cover.show_message("Every interval was checked")
    view.show()
    assert content.isVisible() and not view.cover.isVisible()
    view.set_covered(True)
    assert view.cover.isVisible() and not content.isVisible()
