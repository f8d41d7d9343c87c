/* What SWIG wraps for Tcl: functions, a variable, a constant, a structure and output arguments. */
%module shapes
%include <typemaps.i>

%{
#include <math.h>
%}

%apply int *OUTPUT { int *quotient, int *remainder };

%inline %{
#define SIDES 4

double scale = 1.0;

typedef struct {
    double x, y;
} Point;

double distance(const Point *a, const Point *b) {
    return scale * hypot(a->x - b->x, a->y - b->y);
}

const char *kind(int sides) {
    return sides == SIDES ? "square" : "other";
}

void divide(int a, int b, int *quotient, int *remainder) {
    *quotient = a / b;
    *remainder = a % b;
}
%}
