from tests.shm import peers


def test_a_reader_sees_only_whole_sets_even_after_the_writer_is_killed(segment, start_peer, patience):
    counters, writer = peers.carve_counters(segment), start_peer(peers.keep_counting, segment.name)
    last = changes = 0
    while changes < 30 or last < 50_000:
        patience(writer, changes)
        words = counters.read()["words"]
        assert last <= words.min() == words.max()
        changes, last = changes + (words[0] > last), words[0]
    writer.kill()
    writer.wait()
    words = counters.read()["words"]
    assert last <= words.min() == words.max()


def test_counters_start_at_zero_and_change_only_when_published(segment):
    writer, reader = peers.carve_counters(segment), peers.carve_counters(segment)
    values = writer.read()
    for count in (1, 2, 3):
        values["words"] = count
        assert set(reader.read()["words"]) == {count - 1}
        writer.publish(values)
        assert set(reader.read()["words"]) == {count}
