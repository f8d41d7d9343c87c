# Draws labelled ratios to native as bars, in SVG that reads on a light or a dark page.

proc chart {ratios} {
    set left 330
    set rowHeight 26
    set height [expr {[dict size $ratios] * $rowHeight + 64}]
    set scale [expr {330 / [tcl::mathfunc::max 2.0 {*}[dict values $ratios]]}]
    set parts [list "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 720 $height' width='720'\
        font-family='sans-serif' font-size='13' fill='#24292f'>"]
    lappend parts "<rect width='720' height='$height' rx='6' fill='#ffffff'/>"
    lappend parts "<text x='12' y='22' font-weight='bold'>Time as a multiple of the same C source built natively</text>"
    set y 36
    dict for {label ratio} $ratios {
        set width [expr {round($ratio * $scale)}]
        set baseline [expr {$y + 14}]
        lappend parts "<text x='[expr {$left - 10}]' y='$baseline' text-anchor='end'>$label</text>"
        lappend parts "<rect x='$left' y='$y' width='$width' height='18' fill='#654ff0'/>"
        set labelX [expr {$left + max($width, round($scale)) + 6}]
        lappend parts "<text x='$labelX' y='$baseline'>[format %.2f $ratio] &#215;</text>"
        incr y $rowHeight
    }
    set native [expr {$left + round($scale)}]
    lappend parts "<path d='M$native 32V$y' stroke='#24292f' stroke-dasharray='4 3'/>"
    lappend parts "<text x='$native' y='[expr {$y + 15}]' text-anchor='middle'>native</text>" </svg>
    return [join $parts \n]
}
