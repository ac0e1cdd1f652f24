/* The control loop, for a controller in C. loop.py is the same, line by line, and explains it. */
#include <math.h>
#include <stdio.h>

#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

double mppt_step(double voltage, double current, double time);

enum { VOLTAGE, CURRENT, BUCK, BOOST };

typedef struct {
    double mode, battery, duty_steps, capacitance, lag, top, points;
    double voltage_range, current_range, voltage_lsb, current_lsb;
    double voltage, current, load, command;
} Settings;
typedef struct { double time, seconds, curve, weight, voltage_noise, current_noise; } Interval;
typedef struct { double voltage, volt_seconds, charge, energy, command; } Result;
typedef struct { const double *table, *farads; long points; double per_volt, weight; } Curve;
typedef struct { double voltage, amps, own, slope; } Point;

static double least(double a, double b) { return b < a ? b : a; }
static double most(double a, double b) { return b > a ? b : a; }

static Point panel(const Settings *s, const Curve *c, double voltage, double target, double load)
{
    const double place = voltage * c->per_volt;
    const long cell = (long)place;
    const double part = place - cell, *at = c->table + cell, *next = at + c->points;
    const double before = at[0] + (at[1] - at[0]) * part;
    const double after = next[0] + (next[1] - next[0]) * part;
    Point found = {voltage, before + (after - before) * c->weight, c->farads[cell], 0};
    found.slope = least((target - voltage) / s->lag,
                        (found.amps - load) / (s->capacitance + found.own));
    return found;
}

static void move(Settings *s, const Curve *c, double left, double target, double load, Result *sum)
{
    const double widest = 0.01 * s->top, close = 1e-7 * s->top;
    Point at = panel(s, c, fabs(target - s->voltage) <= close ? target : s->voltage, target, load);
    double stride = widest;
    while (at.slope != 0) {
        double end, span;
        Point far_end;
        if (at.slope > 0)
            end = least(target < at.voltage + stride + close ? target : at.voltage + stride, s->top);
        else if (at.voltage - stride - close < target && target < at.voltage)
            end = target;
        else
            end = most(at.voltage - stride, 0);
        for (;;) {
            far_end = panel(s, c, end, target, load);
            span = end - at.voltage;
            if (far_end.slope * at.slope >= 0 || fabs(span) <= close) break;
            end = at.voltage + span * least((at.amps - load) / (at.amps - far_end.amps), 0.999);
        }
        if (fabs(span) <= close) break;
        double fall = 1 - far_end.slope / at.slope;
        if (fabs(fall) < 1e-9) fall = 1e-9;
        const double decay = at.slope * fall / span;
        double seconds = fall < 1 ? -log1p(-fall) / decay : INFINITY;
        if (seconds >= left) {
            seconds = left;
            if (decay * left < 30)
                far_end = panel(s, c, at.voltage - span / fall * expm1(-decay * left), target, load);
        }
        const double age = decay * seconds, moved = far_end.voltage - at.voltage;
        const double late = fabs(age) < 1e-4 ? 0.5 : -1 / expm1(-age) - 1 / age;
        const double stored = (at.own + far_end.own) / 2 * moved, power = at.voltage * at.amps;
        sum->volt_seconds += seconds * (at.voltage + late * moved);
        sum->charge += seconds * (at.amps + late * (far_end.amps - at.amps)) - stored;
        sum->energy += seconds * (power + late * (far_end.voltage * far_end.amps - power));
        sum->energy -= stored * (at.voltage + far_end.voltage) / 2;
        at = far_end;
        left -= seconds;
        if (left <= 0) {
            s->voltage = at.voltage;
            s->current = at.amps - at.own * at.slope;
            return;
        }
        stride = least(2 * fabs(span), widest);
    }
    s->voltage = at.voltage;
    s->current = at.voltage != target && at.voltage > close ? load : at.amps;
    sum->volt_seconds += left * s->voltage;
    sum->charge += left * s->current;
    sum->energy += left * s->voltage * s->current;
}

static void draw(Settings *s, const Curve *c, double left, double wanted, Result *sum)
{
    const double change = most(0.002 * fabs(c->table[0]), fabs(wanted - s->load) / 50);
    while (left > 0) {
        const double gap = wanted - s->load;
        double seconds = left;
        if (fabs(gap) > change / 50)
            seconds = least(left, -s->lag * log(most(1 - change / fabs(gap), 0.1)));
        move(s, c, seconds, INFINITY, wanted + gap * expm1(-seconds / s->lag) * s->lag / seconds, sum);
        s->load = wanted - gap * exp(-seconds / s->lag);
        left -= seconds;
    }
}

static double converted(double value, double highest, double lsb)
{
    if (highest == 0) return value;
    value = least(most(value, 0), highest);
    return lsb ? floor(value / lsb + 0.5) * lsb : value;
}

/* Returns how many intervals were run. It stops at a command that is no finite number. */
EXPORTED long pvspice_run(Settings *s, const double *table, const double *farads,
                          const Interval *intervals, long count, Result *results,
                          volatile double *clock)
{
    const long points = (long)s->points;
    const double per_volt = (points - 1) / s->top * (1 - 1e-12);
    long index;
    for (index = 0; index < count; index++) {
        const Interval *now = &intervals[index];
        if (now->time >= 0) {
            *clock = now->time;
            s->command = mppt_step(
                converted(s->voltage + now->voltage_noise, s->voltage_range, s->voltage_lsb),
                converted(s->current + now->current_noise, s->current_range, s->current_lsb),
                now->time);
            if (!isfinite(s->command)) break;
        }
        const long first = (long)now->curve * points;
        const Curve curve = {table + first, farads + first, points, per_volt, now->weight};
        Result sum = {0, 0, 0, 0, s->command};
        double target = most(s->command, 0);
        if (s->mode == CURRENT) {
            draw(s, &curve, now->seconds, least(target, 1e9), &sum);
        } else {
            if (s->mode != VOLTAGE) {
                double duty = least(target, 1);
                if (s->duty_steps) duty = floor(duty * s->duty_steps + 0.5) / s->duty_steps;
                target = s->mode == BOOST ? s->battery * (1 - duty)
                                          : duty ? s->battery / duty : INFINITY;
            }
            move(s, &curve, now->seconds, target, 0, &sum);
        }
        sum.voltage = s->voltage;
        results[index] = sum;
    }
    fflush(NULL);
    return index;
}
