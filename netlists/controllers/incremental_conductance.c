/* Incremental conductance: at the peak, dI/dV = -I/V. */
#include <math.h>

#ifndef STEP
#define STEP 0.005 /* of the voltage */
#endif

double mppt_step(double voltage, double current, double time)
{
    static double last_voltage, last_current;
    const double dv = voltage - last_voltage, di = current - last_current;
    double direction;

    (void)time;
    if (current <= 0)
        direction = -1; /* at open circuit, only a lower voltage gives power */
    else if (dv == 0)
        direction = di < 0 ? -1 : 1;
    else
        direction = current + voltage * di / dv > 0 ? 1 : -1;
    last_voltage = voltage;
    last_current = current;
    return fmax(voltage, 0.05) * (1 + direction * STEP);
}
