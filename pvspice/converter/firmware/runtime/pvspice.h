/* What firmware in C or C++ sees of the plant. docs/mppt.md explains it. */
#ifndef PVSPICE_H
#define PVSPICE_H

#ifdef __cplusplus
extern "C" {
#endif

enum {
    PVSPICE_VOLTAGE,         /* the panel's, in V; set it with --output voltage */
    PVSPICE_CURRENT,         /* the panel's, in A; set it with --output current */
    PVSPICE_OUTPUT_VOLTAGE,  /* V */
    PVSPICE_OUTPUT_CURRENT,  /* A, out of the converter */
    PVSPICE_STORAGE_CURRENT, /* A, into the store: that, less the demand */
    PVSPICE_IRRADIANCE,      /* W/m2 */
    PVSPICE_TCELL,           /* degrees C */
    PVSPICE_TIME,            /* s */
    /* These can only be set. */
    PVSPICE_DUTY,            /* from 0 to 1 */
    PVSPICE_ENABLE,          /* 0 turns both switches off */
    PVSPICE_SYNCHRONOUS,     /* 0 turns the synchronous switch off, and leaves its diode */
    PVSPICE_LOAD,            /* 0 turns the demand off */
    PVSPICE_FREQUENCY        /* of the switching, in Hz */
};

double pvspice_read(int signal);
void pvspice_set(int signal, double value);
void pvspice_wait(double seconds); /* simulated time passes only here */

#ifdef __cplusplus
}
#endif
#endif
