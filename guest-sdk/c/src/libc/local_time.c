/* Local time in the host's zone. WASI's C library takes every zone for UTC. */

#define _GNU_SOURCE
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "interp/call.h"
#include "interp/host_calls.h"

#define WEAK __attribute__((weak))

enum { HOUR = 3600, DAY = 24 * HOUR, MONTH = 30 * DAY };

typedef struct {
    int offset;
    bool is_daylight;
    char *name;
} Zone;

WEAK char *tzname[2] = {"UTC", "UTC"};
WEAK long timezone;
WEAK int daylight;

/* A struct tm points to its zone's name for good, so each name is kept once. */
static char *keep_name(HostText text) {
    static struct Name {
        struct Name *next;
        char text[];
    } *names;
    struct Name *name = names;
    text.bytes[text.length] = '\0';
    while (name && strcmp(name->text, text.bytes) != 0) {
        name = name->next;
    }
    if (!name) {
        name = wl_zeroed(sizeof *name + text.length + 1);
        name->next = names;
        strcpy((names = name)->text, text.bytes);
    }
    free(text.bytes);
    return name->text;
}

/* Setting TZ to UTC around mktime is the portable timegm. There are no tables for another zone. */
static bool find_own_zone(Zone *zone) {
    const char *own = getenv("TZ");
    if (!own) {
        return false;
    }
    own += *own == ':';
    bool is_gmt = !strcmp(own, "GMT") || !strcmp(own, "GMT0");
    if (*own && !is_gmt && strcmp(own, "UTC") != 0 && strcmp(own, "UTC0") != 0) {
        Tcl_Panic("TZ is \"%s\" in the extension, which has only UTC and the host's time zone", own);
    }
    *zone = (Zone){0, false, is_gmt ? "GMT" : "UTC"};
    return true;
}

static bool find_zone(time_t when, Zone *zone) {
    HostOptionalZone found;
    if (find_own_zone(zone)) {
        return true;
    }
    host_local_zone(when, &found);
    if (found.present) {
        *zone = (Zone){found.zone.offset, found.zone.is_daylight, keep_name(found.zone.name)};
    } else {
        errno = EOVERFLOW;
    }
    return found.present;
}

/* The zone of the nearest month that has daylight time, or that has not. */
static bool find_near(time_t when, bool is_daylight, Zone *zone) {
    for (int step = 0; step <= 24; step++) {
        time_t distance = (time_t)(step + 1) / 2 * MONTH;
        if (find_zone(when + (step % 2 ? -distance : distance), zone) &&
            zone->is_daylight == is_daylight) {
            return true;
        }
    }
    return false;
}

WEAK void tzset(void) {
    Zone usual, summer;
    if (find_near(time(NULL), false, &usual)) {
        daylight = find_near(time(NULL), true, &summer);
        timezone = -usual.offset;
        tzname[0] = usual.name;
        tzname[1] = daylight ? summer.name : usual.name;
    }
}

WEAK struct tm *localtime_r(const time_t *when, struct tm *fields) {
    static bool has_set_names;
    if (!has_set_names) {
        has_set_names = true;
        tzset();
    }
    Zone zone;
    if (!find_zone(*when, &zone) || !gmtime_r(&(time_t){*when + zone.offset}, fields)) {
        return NULL;
    }
    fields->tm_isdst = zone.is_daylight;
    fields->tm_gmtoff = zone.offset;
    fields->tm_zone = tzname[zone.is_daylight] = zone.name;
    return fields;
}

WEAK struct tm *localtime(const time_t *when) {
    static struct tm fields;
    return localtime_r(when, &fields);
}

WEAK time_t mktime(struct tm *fields) {
    struct tm copy = *fields;
    time_t local = timegm(&copy);
    Zone zone, later, check;
    if (!find_zone(local - DAY, &zone) || !find_zone(local + DAY, &later)) {
        return -1;
    }
    /* A time that a change of clocks skips or repeats is read with the offset from before it. */
    if (find_zone(local - zone.offset, &check) && check.offset != zone.offset &&
        find_zone(local - later.offset, &check) && check.offset == later.offset) {
        zone = later;
    }
    bool wants_daylight = fields->tm_isdst > 0;
    if (fields->tm_isdst >= 0 && zone.is_daylight != wants_daylight) {
        zone.offset = find_near(local - zone.offset, wants_daylight, &check)
                          ? check.offset
                          : zone.offset + (wants_daylight ? HOUR : -HOUR);
    }
    time_t when = local - zone.offset;
    return localtime_r(&when, fields) ? when : -1;
}
