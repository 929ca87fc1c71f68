// Flow control of one stream, in the bytes that frames stand for, whatever their size on the wire.

export const FIRST_WINDOW = 2 ** 18;
export const LARGEST_WINDOW = 2 ** 22;
/** Added for each frame, so that tiny ones cannot fill the memory. */
export const FRAME_COST = 256;
