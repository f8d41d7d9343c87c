load [file join [file dirname [info script]] libsqueeze[info sharedlibextension]]

proc squeezeText {text} {
    squeeze [encoding convertto utf-8 $text]
}

package provide squeeze 1.2
