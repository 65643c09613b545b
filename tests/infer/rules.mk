# PAPI finds software-defined events only in a program that holds libsde.
$(BUILD)/tests/infer/test_counted: TEST_LIBRARIES := -lsde -Wl,--wrap=mc_chase
