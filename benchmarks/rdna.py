"""What Mesa's RADV compiler makes of a shader for an RDNA 2 chip. It needs no such chip.

It needs Debian's mesa-vulkan-drivers and glslang-tools, and PyPI's vulkan. The figures are the
compiler's estimates, not timings.
"""

import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

# A 2D model's other functions name these, which a compute shader lacks.
NO_NEIGHBOURS = "#define dFdx(x) (x)\n#define dFdy(x) (x)\n"
# The inputs differ between lanes, as a pixel's do, so that nothing moves to the scalar unit.
MAIN = """
layout(local_size_x = 64) in;
layout(std430, binding = 0) buffer Pixels { uint seed; vec4 pixels[]; };
void main() {
    uint at = 2u * gl_GlobalInvocationID.x;
    vec3 p = pixels[at].xyz, normal = pixels[at + 1u].xyz;
    float footprint = pixels[at].w;
    pixels[at].xyz = shown(p, normal, seed, footprint);
}
"""


class Counts(NamedTuple):
    instructions: int
    inverse_throughput: int
    vector_registers: int
    spilled: int


def counts(source):
    """Of GLSL that defines `vec3 shown(vec3 p, vec3 normal, uint seed, float footprint)`."""
    vk, instance, device, layout = _driver()
    code = _spirv(f"#version 450\n{NO_NEIGHBOURS}{source}{MAIN}")
    module = vk.vkCreateShaderModule(
        device, vk.VkShaderModuleCreateInfo(codeSize=len(code), pCode=code), None
    )
    stage = vk.VkPipelineShaderStageCreateInfo(
        stage=vk.VK_SHADER_STAGE_COMPUTE_BIT, module=module, pName="main"
    )
    request = vk.VkComputePipelineCreateInfo(
        flags=vk.VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR, stage=stage, layout=layout
    )
    (pipeline,) = vk.vkCreateComputePipelines(device, None, 1, [request], None)
    statistics = vk.vkGetInstanceProcAddr(instance, "vkGetPipelineExecutableStatisticsKHR")
    found = statistics(device, vk.VkPipelineExecutableInfoKHR(pipeline=pipeline, executableIndex=0))
    values = {_text(vk, one.name): one.value.u64 for one in found}
    names = ("Instructions", "Inverse Throughput", "VGPRs", "Spilled VGPRs")
    return Counts(*(values[name] for name in names))


def _text(vk, name):
    return name if isinstance(name, str) else vk.ffi.string(name).decode()


def _spirv(source):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "main.comp").write_text(source)
        command = ["glslangValidator", "--quiet", "-V", "main.comp"]
        subprocess.run(command, cwd=folder, check=True)
        return Path(folder, "comp.spv").read_bytes()


@cache
def _driver():
    os.environ["RADV_FORCE_FAMILY"] = "navi21"
    os.environ["VK_ICD_FILENAMES"] = str(next(Path("/usr/share/vulkan/icd.d").glob("radeon*")))
    import vulkan as vk

    application = vk.VkApplicationInfo(apiVersion=vk.VK_MAKE_VERSION(1, 1, 0))
    instance = vk.vkCreateInstance(vk.VkInstanceCreateInfo(pApplicationInfo=application), None)
    request = vk.VkDeviceCreateInfo(
        pNext=vk.VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR(pipelineExecutableInfo=1),
        pQueueCreateInfos=[vk.VkDeviceQueueCreateInfo(queueCount=1, pQueuePriorities=[1.0])],
        ppEnabledExtensionNames=["VK_KHR_pipeline_executable_properties"],
    )
    device = vk.vkCreateDevice(vk.vkEnumeratePhysicalDevices(instance)[0], request, None)
    pixels = vk.VkDescriptorSetLayoutBinding(
        descriptorType=vk.VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
        descriptorCount=1,
        stageFlags=vk.VK_SHADER_STAGE_COMPUTE_BIT,
    )
    bindings = vk.vkCreateDescriptorSetLayout(
        device, vk.VkDescriptorSetLayoutCreateInfo(pBindings=[pixels]), None
    )
    layout = vk.vkCreatePipelineLayout(
        device, vk.VkPipelineLayoutCreateInfo(pSetLayouts=[bindings]), None
    )
    return vk, instance, device, layout
