# No run is long enough to reach the largest counts, so this suite calls the writers itself.
$(BUILD)/tests/cli/test_record: $(call objects,cli/escape.c $(addprefix cli/report/,csv.c json.c numbers.c record.c))
$(BUILD)/tests/cli/test_record: TEST_LIBRARIES = $(BUILD)/libmisscast.a
