/*
 * bcryptprimitives.dll for Wine 8, which lacks it. Rust's standard library takes its random
 * numbers from this function, which every Windows since 8 has.
 */

#include <windows.h>

#include <bcrypt.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *buffer, SIZE_T size)
{
    return size <= MAXDWORD
        && BCRYPT_SUCCESS(BCryptGenRandom(NULL, buffer, (ULONG)size, BCRYPT_USE_SYSTEM_PREFERRED_RNG));
}
