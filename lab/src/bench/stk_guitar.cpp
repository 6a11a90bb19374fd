// The rival in the guitar's benchmark: STK's six strings, strummed like ours. Prints the seconds that it took.
// Arguments: rate in hertz, number of chords, frames in a chord.
#include <stk/Guitar.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>

int main(int count, char **arguments) {
    if (count != 4) return 2;
    stk::Stk::setSampleRate(std::atof(arguments[1]));
    const int chords = std::atoi(arguments[2]), frames = std::atoi(arguments[3]);
    const int keys[6] = {40, 47, 52, 56, 59, 64};
    stk::Guitar guitar(6);
    double energy = 0;
    const auto start = std::chrono::steady_clock::now();
    for (int chord = 0; chord < chords; chord++) {
        for (int string = 0; string < 6; string++) guitar.noteOn(440 * std::exp2((keys[string] - 69) / 12.0), 0.8, string);
        for (int frame = 0; frame < frames; frame++) {
            const double sample = guitar.tick();
            energy += sample * sample;
        }
    }
    std::printf("%f\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    return energy > 0 ? 0 : 1;
}
