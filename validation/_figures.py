"""The figures that the manual shows, by script and file. Each caption opens with a bold title."""

FIGURES = {
    "aridor": {
        "fig1": "**Fig. 1: the learned code.** Ten neurons at three values of β. From the top: the "
        "prior and the model's version of it, the tuning curves, and the decoder's components.",
        "fig4": "**Fig. 4: thresholds.** They are lowest where the prior is high, and dip at each "
        "border between categories. A line stops where no step is large enough to be detected.",
        "fig6": "**Fig. 6: adaptation.** The prior shifts at the dotted line, and the means μ and "
        "SDs σ of the components follow it. A shorter memory m follows sooner, with more jitter.",
    },
    "behaviour": {
        "orientations": "**Orientations.** The bias and SD of the reports in bins of 10°, under "
        "four fitted observers. The data are from Pascucci et al. (2019).",
        "durations": "**Durations.** The mean bias of 22 subjects with its standard error, and "
        "the mean of their fitted observers. The data are from Qu & Shi (2026).",
        "numerosities": "**Numerosities.** The choices of six subjects, and one observer without "
        "lapses fitted to them all. The data are from Barretto-Garcia et al. (2023).",
        "verdicts": "**The verdicts.** What the subjects of each experiment did, with 95 % "
        "intervals, and each theory's fit with the subjects' habits left free.",
    },
    "blanco_malerba": {
        "trainers": "**The default trainer and the authors' recipe.** Tuning curves from one fit "
        "by each, at three rates. Both give bells that narrow as the rate rises.",
        "fig4": "**Fig. 4: solutions across target rates.** The first panel sets the fits against "
        "the bound D + R = H. The others show how the code and its errors change with the rate.",
        "fig6": "**Fig. 6: few samples.** Fits to fewer samples do worse on new stimuli. The peak "
        "in the second panel shows that a fit to 300 samples can do far worse.",
        "fig7_fig8": "**Figs 7 and 8: how neurons are shared out.** The density of neurons, their "
        "width and the decoder's error. Dots and dashes are measured; solid lines are power laws.",
    },
    "comparison": {
        "cardinal": "**Orientation.** Each theory's code for a prior that peaks at horizontal and "
        "vertical.",
    },
    "disparity": {
        "disparity": "**Binocular disparity.** The Fisher information of each area's neurons, "
        "corrected for noise, with 95 % intervals. Lines are powers of the prior. The axis is "
        "linear below 10. The data were compiled by Manning et al.",
    },
    "ganguli_simoncelli": {
        "fig2": "**Fig. 2: what infomax predicts.** The prior, five example curves, and four "
        "properties of a population of 60. Dots are measured, and black lines are the formulas.",
        "fig4": "**Fig. 4: decoders.** Each decoder's squared error is divided by that of the "
        "posterior mean, so 1 is the best possible. Only the lower row has a baseline rate.",
        "fig5": "**Fig. 5: sigmoid curves.** The same panels as in Fig. 2, for curves that rise "
        "and then saturate.",
    },
    "grabska_barwinska_pillow": {
        "fig2": "**Fig. 2: error against tuning width.** The prior's SD varies on the left, and "
        "the counting window on the right. Fisher information misses the rise at narrow widths.",
        "fig4": "**Fig. 4: the best width.** It grows with the prior's SD. Input noise (green) "
        "keeps it above the tiling limit even for the narrowest priors.",
        "fig5": "**Fig. 5: what shared noise does.** It flattens the mean, adds variance on the "
        "flanks, and correlates the neurons in a pattern that depends on the stimulus.",
    },
    "macadam": {
        "ellipses": "**MacAdam's ellipses.** The CIE 1931 chromaticities of two photographs "
        "(grey), the measured ellipses, and each code's area in the measured shape.",
    },
    "yerxa": {
        "fig3": "**Fig. 3: four priors and their codes.** From the left: the prior, how each "
        "neuron moves, the curves' outlines at half their peak, and two slices through them.",
        "fig4_random": "**Fig. 4I, J: slices through 500 random Gaussians.** A neuron's apparent "
        "sharpness follows the prior p, and its apparent gain does not.",
        "figS2": "**S2 Fig: recovering the prior.** The determinant of the Fisher matrix F for a "
        "sparse and a dense lattice, and the prior that the dense one implies.",
    },
}
