// A fault-injection campaign in Verilator: every flip-flop is struck in each run, until it fails or rejoins the good run.
// Usage: simulator RUNS_FILE FLIP_FLOPS HORIZON. For each run, the file holds the state and then each cycle's inputs.
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "Vcycle.h"

template <typename Port>
bool differ(const Port& one, const Port& other) {
    return std::memcmp(&one, &other, sizeof one) != 0;
}

// A port's bits take whole 64-bit words in the file.
template <typename Port>
bool read_port(std::FILE* file, Port& port) {
    unsigned char bytes[(sizeof port + 7) / 8 * 8];
    if (std::fread(bytes, sizeof bytes, 1, file) != 1) return false;
    std::memcpy(&port, bytes, sizeof port);
    return true;
}

int main(int, char** argv) {
    std::FILE* file = std::fopen(argv[1], "rb");
    const int flip_flops = std::atoi(argv[2]), horizon = std::atoi(argv[3]);
    Vcycle design;
    std::vector<std::decay_t<decltype(design.in)>> inputs(horizon);
    std::vector<std::decay_t<decltype(design.out)>> outputs(horizon);
    std::vector<std::decay_t<decltype(design.state)>> states(horizon + 1);
    long failures = 0, latent = 0;
    while (read_port(file, states[0])) {
        for (int t = 0; t < horizon; t++) {
            read_port(file, inputs[t]);
            design.in = inputs[t];
            design.state = states[t];
            design.eval();
            outputs[t] = design.out;
            states[t + 1] = design.next;
        }
        for (int site = 0; site < flip_flops; site++) {
            design.state = states[0];
            reinterpret_cast<unsigned char*>(&design.state)[site / 8] ^= 1 << site % 8;
            int t = 0;
            for (; t < horizon; t++) {
                design.in = inputs[t];
                design.eval();
                if (differ(design.out, outputs[t])) {
                    failures++;
                    break;
                }
                if (!differ(design.next, states[t + 1])) break;
                design.state = design.next;
            }
            latent += t == horizon;
        }
    }
    std::printf("%ld %ld\n", failures, latent);
}
