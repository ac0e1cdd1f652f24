/* The drivers that the tracker of spacelab-ufsc/eps2 calls, in place of its hardware. */
#include <devices/mppt/mppt.h>

static double volts, amps, duty;

int voltage_sensor_read(adc_port_t port, uint16_t *mv) { *mv = 1000 * volts; return 0; }
int pwm_init(pwm_source_t source, pwm_port_t port, pwm_config_t config) { return 0; }
void sys_log_print_event_from_module(uint8_t type, const char *module, const char *event) {}
void sys_log_new_line(void) {}

int current_sensor_read(adc_port_t port, uint16_t *ma)
{
    *ma = port == MPPT_CURRENT_SENSOR_0_CH_0 ? 1000 * amps : 0; /* the other face is dark */
    return 0;
}

int pwm_update(pwm_source_t source, pwm_port_t port, pwm_config_t config)
{
    duty = config.duty_cycle / 100.0;
    return 0;
}

double mppt_step(double voltage, double current, double time)
{
    volts = voltage;
    amps = current;
    mppt_algorithm(MPPT_CONTROL_LOOP_CH_0);
    return duty;
}
