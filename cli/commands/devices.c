/* misscast devices: what --engine opencl can run on. */
#include "misscast/device.h"

#include "cli/output.h"

#include <inttypes.h>

static void add_device(mc_table *table, size_t index, const misscast_device *device, bool chosen)
{
    static const char *const kinds[] = {[MISSCAST_DEVICE_GPU] = "GPU",
                                        [MISSCAST_DEVICE_CPU] = "CPU",
                                        [MISSCAST_DEVICE_OTHER] = "other"};
    mc_cell(table, "%zu", index);
    mc_cell(table, "%s", kinds[device->kind]);
    mc_cell(table, "%s (%s)", device->name, device->platform);
    mc_cell(table, "%" PRIu32 " unit%s", device->compute_units,
            device->compute_units == 1 ? "" : "s");
    mc_cell(table, "%" PRIu64 " MiB", device->memory >> 20);
    mc_cell(table, "%s", device->problem ? device->problem : chosen ? "the default" : "");
    mc_end_row(table);
}

static bool run_devices(const void *settings, const mc_arguments *arguments, misscast_error *error)
{
    if (arguments->operands.count > 0 || arguments->program) {
        return MC_REJECT(error, "devices takes no operand");
    }
    misscast_devices *devices = misscast_devices_find(error);
    if (!devices) {
        return false;
    }
    mc_table table = {.align = "rllrrl"};
    const misscast_device *chosen = misscast_devices_choose(devices, NULL, NULL);
    const misscast_device *device = NULL;
    for (size_t index = 0; (device = misscast_devices_at(devices, index)); index++) {
        add_device(&table, index, device, device == chosen);
    }
    misscast_devices_free(devices);
    return mc_write_table(settings, &table, error);
}

const mc_command mc_command_devices = {
    .name = "devices",
    .summary = "list the OpenCL devices",
    .operands = "\n",
    .details = "With --engine opencl, --device takes a device's number or a part of its name.",
    .examples = "devices\n"
                "sim matmul -m zen3 --engine opencl --device 0",
    MC_OPTIONS(mc_output_only, mc_output_options),
    .run = run_devices,
};
